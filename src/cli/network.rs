//! The flags that say how servers are reached, and the parser that takes the secrets out of URLs.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::base::network::keyring::{self, Namesake};
use crate::base::network::{self, Settings, cache};

#[derive(clap::Args)]
#[command(next_help_heading = "Servers")]
pub struct NetworkFlags {
    /// Send this header to the origin of each URL that is opened, and to no other; repeat it for more
    #[arg(long = "header", value_name = "NAME: VALUE")]
    headers: Vec<String>,
    /// Give up on a request when its server has been silent for this long
    #[arg(long, value_name = "SECONDS", default_value_t = network::DEFAULT_TIMEOUT_S)]
    timeout: f64,
    /// The folder in which servers' files are kept, or none [default: linework's folder among your caches]
    #[arg(long, value_name = "DIR|none")]
    cache: Option<PathBuf>,
    /// Read servers' files from the cache alone, even where it is stale
    #[arg(long)]
    offline: bool,
    /// Let a local file name files on servers
    #[arg(long)]
    allow_remote: bool,
    /// The API that ion:ASSET is asked of, with the token in CESIUM_ION_TOKEN
    #[arg(long, value_name = "URL", default_value = network::DEFAULT_ION_SERVER)]
    ion_server: String,
}

impl NetworkFlags {
    /// The headers are checked here and not by clap, which would quote a bad one.
    pub fn settings(&self) -> Result<Settings> {
        let headers = self.headers.iter().zip(1..).map(|(text, number)| {
            network::parse_header(text)
                .with_context(|| format!("--header number {number} is not of the form \"Name: value\""))
        });
        let timeout = Duration::try_from_secs_f64(self.timeout)
            .ok()
            .filter(|timeout| (1..=86_400_000).contains(&timeout.as_millis()));
        let cache_folder =
            self.cache.clone().or_else(cache::default_folder).filter(|folder| folder.as_os_str() != "none");
        ensure!(
            cache_folder.is_some() || !self.offline,
            "--offline reads only the cache, so it cannot go with --cache none"
        );
        Ok(Settings {
            headers: headers.collect::<Result<_>>()?,
            timeout: timeout.context("--timeout must be from 0.001 to 86400 seconds")?,
            cache_folder,
            is_offline: self.offline,
            allows_remote: self.allow_remote,
            ion_server: self.ion_server.clone(),
            checks_for_browsers: false,
        })
    }
}

/// Parses an argument that names a model. A URL's secrets go no further than this.
pub fn model_name() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|given| keyring::admit(given, Namesake::Number))
}

/// Fails if a URL is given where only a path will do. It would otherwise be quoted, secrets and all, as a missing file.
pub fn refuse_stray_urls(matches: &clap::ArgMatches) -> Result<(), clap::Error> {
    let paths = matches.ids().filter_map(|id| matches.try_get_many::<PathBuf>(id.as_str()).ok()?).flatten();
    match paths.filter_map(|path| path.to_str()).find(|text| keyring::is_http(text) && !keyring::is_admitted(text)) {
        Some(url) => {
            let message = format!("{}: a URL can name only a model or a tileset\n", keyring::without_secrets(url));
            Err(clap::Error::raw(clap::error::ErrorKind::InvalidValue, message))
        }
        None => Ok(()),
    }
}
