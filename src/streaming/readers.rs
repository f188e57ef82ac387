//! The threads that read tile contents, external tilesets and subtrees, in order of load priority.

use std::collections::HashMap;
use std::sync::{Arc, Condvar, LazyLock, Mutex, MutexGuard, PoisonError};

use super::content::{TilesetUses, read_content};
use super::selection::Request;
use crate::base::jobs::{Cancelled, Progress, Runner, Wake, cancelling};
use crate::base::network;
use crate::base::panics::{self, Panic};
use crate::formats::reading::TileContent;
use crate::formats::tiles::tileset::read_children;
use crate::scene::tileset::{Tile, TileId, Tileset};
use crate::scene::{Code, Finding, Model, ModelKey, SceneState, StagedModel};
use crate::view::Options;

/// There is a thread for each core, up to six. More would only queue for the disk and the GPU. Tiles on a server get a
/// thread for each request that may be open.
static THREAD_COUNT: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(2, usize::from).min(6));

/// A fork passes on at most so many arrivals that its origin has not yet taken. A minimised window takes none, and they
/// would escape the memory budget. The origin reads again whatever it lacks.
const MAX_PASSED_ON: usize = 32;

/// Uploads a tile to the GPU, from any thread.
pub type TileUploader = Arc<dyn Fn(&StagedModel, &Options) + Send + Sync>;

pub struct ReadJob {
    pub request: Request,
    pub tileset: Arc<Tileset>,
    /// The scene state and the options that the tile is prepared for.
    pub settings: Arc<(SceneState, Options)>,
}

/// The result of a job.
#[derive(Clone)]
pub struct Arrival {
    pub key: ModelKey,
    pub tileset: Arc<Tileset>,
    pub loaded: Loaded,
    pub findings: Vec<Finding>,
}

#[derive(Clone)]
pub enum Loaded {
    Content(ReadContent),
    /// A subtree link's id and its children: the subtree's root, or nothing if the subtree cannot be read.
    Subtree(TileId, Vec<Arc<Tile>>),
    /// The request was dropped, because the view had moved on.
    Dropped,
}

#[derive(Clone)]
pub enum ReadContent {
    Model(StagedModel),
    /// The content is an external tileset, with this root.
    Tileset(Arc<Tile>),
    Broken,
}

/// A queue of tiles to read, and the threads that work on it. A thread ends when it finds the queue empty.
pub struct Readers(Arc<Shared>);

struct Shared {
    queue: Mutex<Queue>,
    has_arrivals: Condvar,
    uses: Arc<TilesetUses>,
    upload: Option<TileUploader>,
    wake: Option<Wake>,
    /// The readers that these were forked from, which get copies of the arrivals.
    origin: Option<Arc<Shared>>,
}

#[derive(Default)]
struct Queue {
    /// The jobs that have not begun, with the highest priority last.
    waiting: Vec<ReadJob>,
    /// The jobs that are running, or whose arrivals have not been taken, each with the means to drop its requests.
    in_flight: HashMap<ModelKey, Arc<Progress>>,
    arrivals: Vec<Arrival>,
    thread_count: usize,
}

impl Readers {
    /// `wake` is called after each tile.
    pub fn new(upload: Option<TileUploader>, wake: Option<Wake>) -> Self {
        let queue = Mutex::default();
        Self(Arc::new(Shared { queue, has_arrivals: Condvar::new(), uses: Arc::default(), upload, wake, origin: None }))
    }

    /// Returns readers with a queue and threads of their own. They pass copies of what they read on to these.
    pub fn fork(&self) -> Self {
        let arrivals = self.0.lock().arrivals.clone();
        Self(Arc::new(Shared {
            queue: Mutex::new(Queue { arrivals, ..Queue::default() }),
            has_arrivals: Condvar::new(),
            uses: self.0.uses.clone(),
            upload: self.0.upload.clone(),
            wake: None,
            origin: Some(self.0.clone()),
        }))
    }

    /// Replaces the waiting jobs, so that a tile which is no longer wanted is never read. The first job is read first.
    pub fn assign(&self, mut jobs: Vec<ReadJob>) {
        let mut queue = self.0.lock();
        jobs.retain(|job| !queue.in_flight.contains_key(&job.request.key));
        jobs.reverse();
        queue.waiting = jobs;
        drop(queue);
        self.0.start_threads();
    }

    /// Drops the requests to servers of all the running jobs but these.
    pub fn drop_all_but(&self, kept: &[ReadJob]) {
        let queue = self.0.lock();
        let is_kept = |key: &ModelKey| kept.iter().any(|job| job.request.key == *key);
        queue.in_flight.iter().filter(|(key, _)| !is_kept(key)).for_each(|(_, job)| job.cancel());
    }

    pub fn take_arrivals(&self) -> Vec<Arrival> {
        let mut queue = self.0.lock();
        let arrivals = std::mem::take(&mut queue.arrivals);
        for arrival in &arrivals {
            queue.in_flight.remove(&arrival.key);
        }
        arrivals
    }

    /// Blocks until there is an arrival to take. A job must have been assigned.
    pub fn wait_for_arrival(&self, may_give_up: bool) -> Result<(), Cancelled> {
        self.wait_while(may_give_up, |queue| queue.arrivals.is_empty())
    }

    /// Blocks until every assigned job has arrived.
    pub fn wait_for_all(&self, may_give_up: bool) -> Result<(), Cancelled> {
        self.wait_while(may_give_up, |queue| !queue.waiting.is_empty() || queue.arrivals.len() < queue.in_flight.len())
    }

    /// A wait that `may_give_up` ends when this thread's job is cancelled: see [`cancelling::on_behalf_of`].
    fn wait_while(&self, may_give_up: bool, is_busy: impl Fn(&Queue) -> bool) -> Result<(), Cancelled> {
        let mut queue = self.0.lock();
        loop {
            if may_give_up {
                cancelling::check()?;
            }
            if !is_busy(&queue) {
                return Ok(());
            }
            let waited = self.0.has_arrivals.wait_timeout(queue, cancelling::CHECK_INTERVAL);
            queue = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}

impl Drop for Readers {
    fn drop(&mut self) {
        self.0.lock().waiting.clear();
        self.drop_all_but(&[]);
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start_threads(self: &Arc<Self>) {
        let mut queue = self.lock();
        let is_remote = queue.waiting.last().is_some_and(|job| job.tileset.may_wait_for_server());
        let max_count = if is_remote { network::MAX_OPEN_REQUESTS } else { *THREAD_COUNT };
        let count = queue.waiting.len().min(max_count.saturating_sub(queue.thread_count));
        queue.thread_count += count;
        drop(queue);
        for _ in 0..count {
            let [worker, shared] = [self.clone(), self.clone()];
            let finish = move |outcome: Result<(), Panic>| {
                if let Err(panic) = outcome {
                    log::error!("{panic}");
                }
                shared.lock().thread_count -= 1;
                // Jobs may have been assigned while this thread was ending.
                shared.start_threads();
            };
            Runner::threaded(Arc::new(|| {})).spawn_then("tile reader", move || worker.work(), finish);
        }
    }

    fn work(&self) {
        while let Some((job, progress)) = self.next_job() {
            let read = || panics::catch(|| self.read(&job));
            // Someone may be waiting for this tile, so it must arrive even after a panic.
            let (mut loaded, findings) =
                cancelling::on_behalf_of(&progress, read).unwrap_or_else(|panic| failed(&job, &panic));
            if progress.is_cancelled() && job.tileset.may_wait_for_server() && findings.iter().any(Finding::is_fault) {
                loaded = Loaded::Dropped;
            }
            self.deliver(Arrival { key: job.request.key, tileset: job.tileset, loaded, findings });
        }
    }

    fn next_job(&self) -> Option<(ReadJob, Arc<Progress>)> {
        let mut queue = self.lock();
        let job = queue.waiting.pop()?;
        let progress = Arc::new(Progress::default());
        queue.in_flight.insert(job.request.key, progress.clone());
        Some((job, progress))
    }

    fn read(&self, job: &ReadJob) -> (Loaded, Vec<Finding>) {
        let Request { key, ref tile, index, .. } = job.request;
        if tile.is_subtree_link() {
            let (children, findings) = read_children(tile);
            return (Loaded::Subtree(tile.id, children), findings);
        }
        let (model, findings) = read_content(TileContent { tileset: &job.tileset, tile, index }, &self.uses);
        let content = match model {
            None => ReadContent::Broken,
            Some(Model { tileset: Some(external), .. }) => ReadContent::Tileset(external.root.clone()),
            Some(model) => {
                let (scene_state, options) = &*job.settings;
                let staged = StagedModel::new(key, Arc::new(model), Some((tile.clone(), index)), scene_state);
                if let Some(upload) = &self.upload {
                    upload(&staged, options);
                }
                ReadContent::Model(staged)
            }
        };
        (Loaded::Content(content), findings)
    }

    fn deliver(&self, arrival: Arrival) {
        // The origin's copy is queued first, so that it is there by the time that a fork's wait ends.
        if let Some(origin) = &self.origin
            && origin.lock().arrivals.len() < MAX_PASSED_ON
        {
            origin.push(arrival.clone());
        }
        self.push(arrival);
        if let Some(wake) = &self.origin.as_deref().unwrap_or(self).wake {
            wake();
        }
    }

    fn push(&self, arrival: Arrival) {
        self.lock().arrivals.push(arrival);
        self.has_arrivals.notify_all();
    }
}

/// Returns the outcome of a job that has panicked. Its finding reports the bug, with its place in the source.
fn failed(job: &ReadJob, panic: &Panic) -> (Loaded, Vec<Finding>) {
    let Request { ref tile, index, .. } = job.request;
    let (loaded, label) = if tile.is_subtree_link() {
        (Loaded::Subtree(tile.id, Vec::new()), tile.file.label.clone())
    } else {
        (Loaded::Content(ReadContent::Broken), tile.content_label(index))
    };
    (loaded, vec![Finding::new(Code::InternalError, "", panic.to_string()).in_file(&label)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_idle_origin_holds_only_a_few_of_a_forks_tiles() {
        let tileset = crate::testing::sample("village").tileset.clone().unwrap();
        let origin = Readers::new(None, None);
        let fork = origin.fork();
        for key in ModelKey::of_file(0).onward().take(100) {
            let loaded = Loaded::Content(ReadContent::Broken);
            fork.0.deliver(Arrival { key, tileset: tileset.clone(), loaded, findings: Vec::new() });
        }
        assert_eq!([&origin, &fork].map(|readers| readers.take_arrivals().len()), [MAX_PASSED_ON, 100]);
    }
}
