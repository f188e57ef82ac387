//! The files in which unsaved work outlasts a kill, a crash or a power cut.
//!
//! Each window writes one, and holds a lock beside it. The system releases that lock however the program ends, so a
//! file whose lock is free has been left behind.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use anyhow::{Context, Result, anyhow};
use serde::{Deserialize, Serialize};

use crate::base::files;
use crate::view::record::Record;

/// A window's view, and the paths of the models that it had open.
#[derive(Clone, Debug, PartialEq)]
pub struct Work {
    pub paths: Vec<PathBuf>,
    pub record: Record,
}

/// The file is an ordinary view with one more member, so it can also be dropped on the window.
#[derive(Serialize, Deserialize)]
struct Saved<R> {
    recovery_paths: Vec<String>,
    #[serde(flatten)]
    record: R,
}

impl Work {
    fn to_json(&self) -> Result<Vec<u8>> {
        let recovery_paths = self.paths.iter().map(|path| path.to_string_lossy().into_owned()).collect();
        Ok(serde_json::to_vec(&Saved { recovery_paths, record: &self.record })?)
    }

    fn read(path: &Path) -> Result<Self> {
        let saved: Saved<serde_json::Value> = serde_json::from_slice(&std::fs::read(path)?)?;
        let record = Record::from_json(&saved.record.to_string()).map_err(|cause| anyhow!(cause))?;
        Ok(Self { paths: saved.recovery_paths.into_iter().map(PathBuf::from).collect(), record })
    }
}

/// The right to write or remove one recovery file.
struct Claim {
    path: PathBuf,
    lock: File,
}

impl Claim {
    /// Returns `None` if a running window has the file. A volume that has no locks lets every claim through.
    fn take(path: PathBuf) -> Result<Option<Self>> {
        std::fs::create_dir_all(files::folder_of(&path))?;
        let lock = File::options().create(true).truncate(false).write(true).open(path.with_extension("lock"))?;
        let is_held = matches!(lock.try_lock(), Err(TryLockError::WouldBlock));
        Ok((!is_held).then(|| Self { path, lock }))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        _ = self.lock.unlock();
        if !self.path.exists() {
            _ = std::fs::remove_file(self.path.with_extension("lock"));
        }
    }
}

/// The work that a window has left behind. No other window offers it while this value lasts.
pub struct LeftWork {
    claim: Claim,
    pub work: Work,
    pub written: SystemTime,
}

impl LeftWork {
    /// Returns the work that is left in a folder, the latest first, and an error for each file that cannot be read.
    pub fn find_in(folder: &Path) -> (Vec<Self>, Vec<anyhow::Error>) {
        let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let (mut found, mut errors) = (Vec::new(), Vec::new());
        for path in paths.filter(|path| files::has_extension(path, &["json"])) {
            match Self::read(&path).with_context(|| format!("{}: its work cannot be recovered", path.display())) {
                Ok(left) => found.extend(left),
                Err(error) => errors.push(error),
            }
        }
        found.sort_by_key(|left| std::cmp::Reverse(left.written));
        (found, errors)
    }

    fn read(path: &Path) -> Result<Option<Self>> {
        let Some(claim) = Claim::take(path.to_owned())? else { return Ok(None) };
        Ok(Some(Self { claim, work: Work::read(path)?, written: path.metadata()?.modified()? }))
    }

    pub fn path(&self) -> &Path {
        &self.claim.path
    }

    pub fn discard(self) -> Result<()> {
        files::remove(self.path())
    }
}

pub type MakeWork = Box<dyn FnOnce() -> Work + Send>;

/// One window's recovery file. Its clones share it, so that any thread can bring it up to date.
#[derive(Clone)]
pub struct RecoveryFile(Arc<Shared>);

struct Shared {
    path: PathBuf,
    /// The interface's thread takes only this lock, which nobody holds for long.
    change: Mutex<Option<Change>>,
    /// This lock is held throughout a write, so that writes stay in order.
    claim: Mutex<Option<Claim>>,
}

#[derive(Default)]
struct Change {
    /// Without work, the file is removed.
    work: Option<MakeWork>,
    /// The files whose work this one takes over. They are removed only after it has been written.
    replaced: Vec<LeftWork>,
}

impl RecoveryFile {
    /// Chooses a name in a folder. Nothing is written until there is work to keep.
    pub fn new(folder: &Path) -> Self {
        let started_ns = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let path = folder.join(format!("{started_ns}-{}.json", std::process::id()));
        Self(Arc::new(Shared { path, change: Mutex::default(), claim: Mutex::default() }))
    }

    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Says what the next [flush](Self::flush) writes. It does not touch the disk.
    pub fn set(&self, work: Option<MakeWork>, replaced: Option<LeftWork>) {
        let mut change = self.0.change.lock().unwrap_or_else(PoisonError::into_inner);
        let change = change.get_or_insert_default();
        change.work = work;
        change.replaced.extend(replaced);
    }

    /// Brings the file up to date, and returns whether it holds any work.
    pub fn flush(&self) -> Result<bool> {
        let path = self.path();
        let mut claim = self.0.claim.lock().unwrap_or_else(PoisonError::into_inner);
        let change = self.0.change.lock().unwrap_or_else(PoisonError::into_inner).take();
        let Some(Change { work, replaced }) = change else { return Ok(claim.is_some()) };
        match work {
            Some(make_work) => {
                if claim.is_none() {
                    let unwritable = || format!("{}: it cannot be written", path.display());
                    *claim = Claim::take(path.to_owned()).with_context(unwritable)?;
                }
                files::write(path, &make_work().to_json()?)?;
            }
            None => {
                files::remove(path)?;
                *claim = None;
            }
        }
        replaced.into_iter().try_for_each(LeftWork::discard)?;
        Ok(claim.is_some())
    }
}
