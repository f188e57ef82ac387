//! Notes the files that a run has read, so that none of its outputs replaces one, however it came to be read.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::base::files;

/// The list is `None` until a command opens the ledger, since a window that runs for days would only fill it.
static READ: Mutex<Option<Vec<PathBuf>>> = Mutex::new(None);

pub fn open() {
    READ.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_default();
}

pub(super) fn note(path: &Path) {
    if let Some(read) = &mut *READ.lock().unwrap_or_else(PoisonError::into_inner) {
        read.push(path.to_owned());
    }
}

pub fn has_read(path: &Path) -> bool {
    let Ok(wanted) = files::canonical(path) else { return false };
    let read = READ.lock().unwrap_or_else(PoisonError::into_inner);
    read.iter().flatten().any(|path| files::canonical(path).is_ok_and(|path| path == wanted))
}
