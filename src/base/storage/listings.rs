//! Finds a folder's entry in any letter case. The listings are kept for a moment, since a tileset whose tiles are all
//! missing would otherwise have its folder read once for each of them.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

const MAX_LISTINGS: usize = 64;
/// Some volumes keep a folder's time coarsely or not at all, so a listing is trusted only this long.
const MAX_AGE: Duration = Duration::from_secs(2);

struct Listing {
    read_at: Instant,
    folder_modified: Option<SystemTime>,
    by_lower_case: HashMap<String, OsString>,
}

static LISTINGS: LazyLock<Mutex<HashMap<PathBuf, Arc<Listing>>>> = LazyLock::new(Mutex::default);

/// Of several entries that differ only in case, it returns the first in sorted order.
pub fn entry_ignoring_case(folder: &Path, name: &OsStr) -> Option<OsString> {
    let folder = folder.join(".");
    let folder_modified = folder.metadata().ok()?.modified().ok();
    let listings = || LISTINGS.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = listings().get(&folder).cloned();
    let listing = match kept.filter(|kept| kept.folder_modified == folder_modified && kept.read_at.elapsed() < MAX_AGE)
    {
        Some(kept) => kept,
        None => {
            let mut names: Vec<OsString> = folder.read_dir().ok()?.flatten().map(|entry| entry.file_name()).collect();
            names.sort_unstable();
            let by_lower_case = names.into_iter().rev().map(|name| (lower_case(&name), name)).collect();
            let listing = Arc::new(Listing { read_at: Instant::now(), folder_modified, by_lower_case });
            let mut listings = listings();
            if listings.len() == MAX_LISTINGS {
                listings.clear();
            }
            listings.insert(folder, listing.clone());
            listing
        }
    };
    listing.by_lower_case.get(&lower_case(name)).cloned()
}

fn lower_case(name: &OsStr) -> String {
    name.to_string_lossy().to_lowercase()
}
