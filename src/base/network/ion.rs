//! Cesium ion's assets. The account's token buys an asset's address, and a token for that asset which soon expires.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde_json::Value;
use ureq::http::{HeaderValue, StatusCode, header};
use url::Url;

use super::error::{Fault, FetchError};
use super::fetch::{self, Query};
use super::reach::Zone;
use super::settings;
use crate::base::jobs::cancelling;
use crate::base::text;

const TOKEN_VARIABLE: &str = "CESIUM_ION_TOKEN";
/// For this long, a renewal's outcome stands for every request, so that ion is not asked once for each tile.
const MIN_RENEWAL_INTERVAL: Duration = Duration::from_secs(10);

pub struct Asset {
    id: u64,
    pub url: Url,
    /// The zone of the server that has named `url`.
    pub zone: Zone,
    pub credits: Vec<String>,
    /// An asset that lies outside ion has no token.
    token: Mutex<Option<HeaderValue>>,
    last_renewal: Mutex<Option<(Instant, Result<(), FetchError>)>>,
}

impl Asset {
    pub fn open(id: u64) -> Result<Self, FetchError> {
        if settings().is_offline {
            return Err(FetchError::unusable(
                "ion's answer holds a token and is never cached, so it cannot be opened offline",
            ));
        }
        let account = std::env::var(TOKEN_VARIABLE).ok().and_then(|token| bearer(&token));
        let account =
            account.ok_or_else(|| FetchError::unusable(format!("{TOKEN_VARIABLE} must hold an ion access token")))?;
        let endpoint = format!("{}/v1/assets/{id}/endpoint", settings().ion_server.trim_end_matches('/'));
        let endpoint: Url = endpoint.parse().map_err(|_| FetchError::unusable("--ion-server is not a valid URL"))?;
        let fetched = fetch::fetch(&endpoint, Zone::Private, |url| {
            let is_ion = url.origin() == endpoint.origin();
            let mut headers = if is_ion { settings().headers.clone() } else { Default::default() };
            headers.insert(header::ACCEPT_ENCODING, HeaderValue::from_static("identity"));
            Query { url, headers, token: is_ion.then(|| account.clone()), is_cacheable: false }
        })?;

        let answer: Value = serde_json::from_slice(&fetched.reply.body).unwrap_or_default();
        let is_external = answer.get("externalType").is_some() || answer.get("url").is_none();
        let address = if is_external { &answer["options"]["url"] } else { &answer["url"] };
        let address = address.as_str().ok_or_else(|| FetchError::unusable("ion's answer gives the asset no URL"))?;
        let mut url = fetch::join(&fetched.url, address).map_err(|fault| fault.at(&endpoint))?;
        // ion gives the folder of a terrain.
        if answer["type"] == "TERRAIN" && !url.path().ends_with(".json") {
            url.set_path(&format!("{}/layer.json", url.path().trim_end_matches('/')));
        }
        let attributions = answer["attributions"].as_array().into_iter().flatten();
        Ok(Self {
            id,
            url,
            zone: fetched.reply.zone,
            credits: attributions.filter_map(|attribution| attribution["html"].as_str()).map(text::of_html).collect(),
            token: answer["accessToken"].as_str().filter(|_| !is_external).and_then(bearer).into(),
            last_renewal: Mutex::default(),
        })
    }

    pub fn token(&self) -> Option<HeaderValue> {
        self.token.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn has_refused_token(&self, error: &FetchError) -> bool {
        let url = error.url.as_ref().and_then(|url| Url::parse(url).ok());
        error.fault == Fault::Status(StatusCode::UNAUTHORIZED)
            && url.is_some_and(|url| url.origin() == self.url.origin())
    }

    /// Replaces a token that has been refused. The lock makes the other requests wait, and they find it replaced.
    pub fn renew(&self, refused: &HeaderValue) -> Result<(), FetchError> {
        let mut last = self.last_renewal.lock().unwrap_or_else(PoisonError::into_inner);
        match &*last {
            _ if self.token().as_ref() != Some(refused) => return Ok(()),
            Some((time, outcome)) if time.elapsed() < MIN_RENEWAL_INTERVAL => return outcome.clone(),
            _ => {}
        }
        let outcome =
            Self::open(self.id).map(|new| *self.token.lock().unwrap_or_else(PoisonError::into_inner) = new.token());
        if cancelling::check().is_ok() {
            *last = Some((Instant::now(), outcome.clone()));
        }
        outcome
    }
}

fn bearer(token: &str) -> Option<HeaderValue> {
    let token = Some(token.trim()).filter(|token| !token.is_empty())?;
    let mut value = HeaderValue::from_str(&format!("Bearer {token}")).ok()?;
    value.set_sensitive(true);
    Some(value)
}
