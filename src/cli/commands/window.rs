//! `linework`, with no command: the window.

use std::path::PathBuf;

use anyhow::{Result, anyhow};

use crate::cli::network::{NetworkFlags, model_name};
use crate::cli::setup::ViewArguments;
use crate::cli::verdict::Verdict;

#[derive(clap::Args)]
pub struct Window {
    /// Models, tilesets, folders of models, URLs, ion:ASSET or sample:NAME; they share one scene. A capture restores its view
    #[arg(value_name = "FILE|FOLDER", value_parser = model_name())]
    files: Vec<PathBuf>,
    /// The folder in which F12 saves [default: linework in your pictures folder, or else captures in its data folder]
    #[arg(long, value_name = "DIR")]
    screenshot_dir: Option<PathBuf>,
    /// Use Wayland even where XWayland is there; files cannot then be dropped on the window
    #[arg(long)]
    wayland: bool,
    #[command(flatten)]
    view: ViewArguments,
    #[command(flatten)]
    pub(super) network: NetworkFlags,
}

impl Window {
    #[cfg(not(feature = "window"))]
    pub fn run(self) -> Result<Verdict> {
        Err(anyhow!("this linework was built without its window; `linework --help` lists the commands"))
    }

    #[cfg(feature = "window")]
    pub fn run(self) -> Result<Verdict> {
        use crate::window::platform::{self, Launch};

        self.view.request().style.check().map_err(|cause| anyhow!(cause))?;
        let (replay, environment) = (self.view.replay()?, self.view.environment()?);
        let (paths, flags) = (self.files, self.view.request());
        platform::run(Launch {
            paths,
            flags,
            replay,
            environment,
            screenshot_folder: self.screenshot_dir,
            prefers_wayland: self.wayland,
        })?;
        Ok(Verdict::Clean)
    }
}
