//! The threads that read tile contents, external tilesets and subtrees, in order of load priority.

use std::collections::HashSet;
use std::sync::{Arc, Condvar, LazyLock, Mutex, MutexGuard, PoisonError};

use super::content::{TilesetUses, read_content};
use super::selection::Request;
use crate::base::jobs::{Runner, Wake};
use crate::base::panics::{self, Panic};
use crate::formats::reading::TileContent;
use crate::formats::tiles::tileset::read_children;
use crate::scene::tileset::{Tile, TileId, Tileset};
use crate::scene::{Code, Finding, Model, ModelKey, SceneState, StagedModel};
use crate::view::Options;

/// There is a thread for each core, up to six. More would only queue for the disk and the GPU.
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
    /// The keys of the jobs that are running, or whose arrivals have not been taken.
    in_flight: HashSet<ModelKey>,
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
        jobs.retain(|job| !queue.in_flight.contains(&job.request.key));
        jobs.reverse();
        queue.waiting = jobs;
        drop(queue);
        self.0.start_threads();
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
    pub fn wait_for_arrival(&self) {
        drop(self.0.has_arrivals.wait_while(self.0.lock(), |queue| queue.arrivals.is_empty()));
    }

    /// Blocks until every assigned job has arrived.
    pub fn wait_for_all(&self) {
        let is_busy = |queue: &mut Queue| !queue.waiting.is_empty() || queue.arrivals.len() < queue.in_flight.len();
        drop(self.0.has_arrivals.wait_while(self.0.lock(), is_busy));
    }
}

impl Drop for Readers {
    fn drop(&mut self) {
        self.0.lock().waiting.clear();
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start_threads(self: &Arc<Self>) {
        let mut queue = self.lock();
        let count = queue.waiting.len().min(*THREAD_COUNT - queue.thread_count);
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
        while let Some(job) = self.next_job() {
            // Someone may be waiting for this tile, so it must arrive even after a panic.
            let (loaded, findings) = panics::catch(|| self.read(&job)).unwrap_or_else(|panic| failed(&job, &panic));
            self.deliver(Arrival { key: job.request.key, tileset: job.tileset, loaded, findings });
        }
    }

    fn next_job(&self) -> Option<ReadJob> {
        let mut queue = self.lock();
        let job = queue.waiting.pop()?;
        queue.in_flight.insert(job.request.key);
        Some(job)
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
