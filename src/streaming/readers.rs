//! The threads that read tiles, the most needed first.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::selection::Request;
use crate::base::jobs::Progress;
use crate::base::jobs::Wake;
use crate::base::panics;
use crate::base::storage::ReadError;
use crate::formats::import;
use crate::formats::reading::TileContent;
use crate::scene::tileset::{Tile, TileId, Tileset};
use crate::scene::{Finding, Model, ModelKey, SceneState, Severity, StagedModel};
use crate::view::Options;

/// More would only queue for the disk and the device.
const MAX_THREADS: usize = 6;
/// A few small files that each name the next twice would otherwise make a tree without end.
const MAX_USES_OF_ONE_LINK: usize = 1000;

/// Puts a tile on the GPU, from any thread.
pub type TileUploader = Arc<dyn Fn(&StagedModel, &Options) + Send + Sync>;

pub struct Job {
    pub request: Request,
    pub tileset: Arc<Tileset>,
    pub setting: Arc<(SceneState, Options)>,
}

pub struct Arrival {
    pub key: ModelKey,
    pub tileset: Arc<Tileset>,
    pub content: ReadContent,
    pub findings: Vec<Finding>,
}

pub enum ReadContent {
    Model(StagedModel),
    /// An external tileset, by its root.
    Tileset(Arc<Tile>),
    Broken,
}

/// The tiles that each link to an external tileset has become. There are several if its own file is used more than once.
#[derive(Default)]
pub struct TilesetUses(Mutex<HashMap<Link, HashSet<TileId>>>);

/// The file that has it, its tile's pointer, its content's index, and the file that it leads to.
type Link = (PathBuf, String, usize, PathBuf);

/// A content, or else `None`, and its findings, each with the name of its file.
pub fn read_content(content: TileContent, uses: &TilesetUses) -> (Option<Model>, Vec<Finding>) {
    let read = || {
        let model = import::read_content(content, &Progress::default())?;
        if let Some(external) = &model.tileset {
            let (tile, mut uses) = (content.tile, uses.0.lock().unwrap_or_else(PoisonError::into_inner));
            let link =
                (tile.file.identity.clone(), tile.pointer.clone(), content.index, external.root.file.identity.clone());
            let (users, id) = (uses.entry(link).or_default(), tile.id);
            if users.len() >= MAX_USES_OF_ONE_LINK && !users.contains(&id) {
                return Err(ReadError::too_large(format!(
                    "the link to this tileset is reached in more than the limit of {MAX_USES_OF_ONE_LINK} ways"
                )));
            }
            users.insert(id);
        }
        Ok(model)
    };
    let (model, findings) = match panics::catch(read) {
        Ok(Ok(mut model)) => {
            let findings = std::mem::take(&mut model.findings);
            (Some(model), findings)
        }
        Ok(Err(error)) => (None, vec![Finding::new(Severity::Error, "", error.to_string())]),
        Err(panic) => (None, vec![Finding::new(Severity::Error, "", panic.to_string())]),
    };
    let label = content.tile.content_label(content.index);
    (model, findings.into_iter().map(|finding| finding.in_file(&label)).collect())
}

pub struct Readers {
    shared: Arc<Shared>,
    is_started: bool,
}

struct Shared {
    queue: Mutex<Queue>,
    has_changed: Condvar,
    uses: TilesetUses,
    upload: Option<TileUploader>,
    wake: Option<Wake>,
}

#[derive(Default)]
struct Queue {
    /// The most needed last.
    waiting: Vec<Job>,
    /// Being read, or read and not yet taken.
    under_way: HashSet<ModelKey>,
    arrivals: Vec<Arrival>,
    is_closed: bool,
}

impl Readers {
    /// `wake` is called after each tile.
    pub fn new(upload: Option<TileUploader>, wake: Option<Wake>) -> Self {
        let shared =
            Shared { queue: Mutex::default(), has_changed: Condvar::new(), uses: TilesetUses::default(), upload, wake };
        Self { shared: Arc::new(shared), is_started: false }
    }

    /// Takes the place of all that is waiting, so that what is no longer wanted is never read. The most needed first.
    pub fn assign(&mut self, mut jobs: Vec<Job>) {
        if !jobs.is_empty() && !std::mem::replace(&mut self.is_started, true) {
            for _ in 0..std::thread::available_parallelism().map_or(2, usize::from).min(MAX_THREADS) {
                let shared = self.shared.clone();
                std::thread::spawn(move || shared.work());
            }
        }
        let mut queue = self.shared.lock();
        jobs.retain(|job| !queue.under_way.contains(&job.request.key));
        jobs.reverse();
        queue.waiting = jobs;
        self.shared.has_changed.notify_all();
    }

    pub fn take_arrivals(&self) -> Vec<Arrival> {
        let mut queue = self.shared.lock();
        let arrivals = std::mem::take(&mut queue.arrivals);
        arrivals.iter().for_each(|arrival| _ = queue.under_way.remove(&arrival.key));
        arrivals
    }

    /// Something must have been assigned.
    pub fn wait_for_arrival(&self) {
        drop(self.shared.has_changed.wait_while(self.shared.lock(), |queue| queue.arrivals.is_empty()));
    }
}

impl Drop for Readers {
    fn drop(&mut self) {
        self.shared.lock().is_closed = true;
        self.shared.has_changed.notify_all();
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        while let Some(job) = self.next_job() {
            let arrival = self.read(job);
            self.lock().arrivals.push(arrival);
            self.has_changed.notify_all();
            self.wake.iter().for_each(|wake| wake());
        }
    }

    fn next_job(&self) -> Option<Job> {
        let queue = self.has_changed.wait_while(self.lock(), |queue| queue.waiting.is_empty() && !queue.is_closed);
        let mut queue = queue.ok().filter(|queue| !queue.is_closed)?;
        let job = queue.waiting.pop()?;
        queue.under_way.insert(job.request.key);
        Some(job)
    }

    fn read(&self, Job { request: Request { key, tile, index, .. }, tileset, setting }: Job) -> Arrival {
        let (model, mut findings) = read_content(TileContent { tileset: &tileset, tile: &tile, index }, &self.uses);
        let label = tile.content_label(index);
        let stage = |model: Model| {
            let (scene_state, options) = &*setting;
            let staged = StagedModel::new(key, Arc::new(model), Some((tile, index)), scene_state);
            self.upload.iter().for_each(|upload| upload(&staged, options));
            ReadContent::Model(staged)
        };
        let content = match model {
            None => ReadContent::Broken,
            Some(Model { tileset: Some(external), .. }) => ReadContent::Tileset(external.root.clone()),
            // Someone may be waiting for this tile, so it must arrive even if a driver panics.
            Some(model) => panics::catch(|| stage(model)).unwrap_or_else(|cause| {
                findings.push(Finding::new(Severity::Error, "", cause.to_string()).in_file(&label));
                ReadContent::Broken
            }),
        };
        Arrival { key, tileset, content, findings }
    }
}
