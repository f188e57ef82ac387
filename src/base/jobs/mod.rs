//! Work that runs off the caller's thread. Every thread that linework starts, outside rayon's pool, is started here.
//!
//! | To | Use |
//! |---|---|
//! | Do one piece of work and collect its result later | [`Runner::spawn`], which gives a [`Job`] |
//! | Do one piece of work and be called with its result | [`Runner::spawn_then`] |
//! | Keep the answer to the latest question, for a panel | [`Query`] |
//! | Do two things at once, and wait for both | [`join`] |
//! | Do one thing to many items, which may wait for a server | [`map`] |
//!
//! A job always ends with a result: a panic in it becomes a [`Panic`]. Cancelling is cooperative, through
//! [`Progress::check`].

pub mod cancelling;
mod progress;
mod query;
#[cfg(unix)]
pub mod signals;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

pub use progress::{Cancelled, Progress};
pub use query::Query;

use super::panics::{self, Panic};

/// Tells the interface, from any thread, that there is something new to show.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// Starts jobs. The default runner is inline: it does each job at once, on the caller's thread.
#[derive(Clone, Default)]
pub struct Runner {
    /// A threaded runner calls this whenever a job has ended.
    wake: Option<Wake>,
    unreported_panics: Arc<Mutex<Vec<Panic>>>,
}

/// A handle to work in progress. Dropping it cancels the work.
pub struct Job<T> {
    progress: Arc<Progress>,
    result: Receiver<Result<T, Panic>>,
}

impl Runner {
    /// Returns a runner that gives each job a thread of its own.
    pub fn threaded(wake: Wake) -> Self {
        Self { wake: Some(wake), ..Self::default() }
    }

    pub fn is_inline(&self) -> bool {
        self.wake.is_none()
    }

    pub fn wake(&self) {
        if let Some(wake) = &self.wake {
            wake();
        }
    }

    /// Starts a job. `name` is its thread's name in a debugger or a profile.
    pub fn spawn<T: Send + 'static>(&self, name: &str, work: impl FnOnce(&Progress) -> T + Send + 'static) -> Job<T> {
        let (sender, result) = channel();
        let progress = Arc::new(Progress::default());
        let shared_progress = progress.clone();
        // Sending fails only if the job has been dropped, and then nobody wants its result.
        self.spawn_then(name, move || work(&shared_progress), move |outcome| _ = sender.send(outcome));
        Job { progress, result }
    }

    /// Starts a job that has no handle. `finish` is called on the job's thread, however the work ends.
    pub fn spawn_then<T>(
        &self,
        name: &str,
        work: impl FnOnce() -> T + Send + 'static,
        finish: impl FnOnce(Result<T, Panic>) + Send + 'static,
    ) {
        let Some(wake) = self.wake.clone() else { return finish(panics::catch(work)) };
        let run = move || {
            finish(panics::catch(work));
            wake();
        };
        std::thread::Builder::new().name(name.to_owned()).spawn(run).expect("the system can start a thread");
    }

    /// Reports a panic that no caller is waiting for. A threaded runner keeps it for [`Self::take_panics`], and an
    /// inline one resumes it.
    pub fn report(&self, panic: Panic) {
        if self.is_inline() {
            panic.resume();
        }
        self.unreported_panics.lock().unwrap_or_else(PoisonError::into_inner).push(panic);
        self.wake();
    }

    /// Returns the panics that have been reported since the last call.
    pub fn take_panics(&self) -> Vec<Panic> {
        std::mem::take(&mut self.unreported_panics.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl<T> Job<T> {
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// Returns the result if the job has ended, and only once.
    pub fn poll(&self) -> Option<Result<T, Panic>> {
        self.result.try_recv().ok()
    }

    /// Blocks until the job has ended. [`Self::poll`] must not have taken the result.
    pub fn wait(self) -> Result<T, Panic> {
        self.result.recv().expect("a job always sends its result")
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// Runs `foreground` on this thread and `background` on another. A panic in either unwinds this thread. Unlike
/// rayon's `join`, it suits work that blocks.
pub fn join<A, B: Send>(foreground: impl FnOnce() -> A, background: impl FnOnce() -> B + Send) -> (A, B) {
    std::thread::scope(|scope| {
        let thread = scope.spawn(|| panics::catch(background));
        let first = foreground();
        let second = thread.join().expect("the thread catches its own panics");
        (first, second.unwrap_or_else(|panic| panic.resume()))
    })
}

/// Maps items in parallel, and keeps their order. Work that `blocks` gets threads of its own, since it would hold up
/// everything else in rayon's pool.
pub fn map<T: Sync, R: Send>(items: &[T], blocks: bool, work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    const MAX_THREADS: usize = 16;
    if !blocks {
        return items.par_iter().map(&work).collect();
    }
    let (next, job) = (AtomicUsize::new(0), cancelling::current_job().unwrap_or_default());
    let take_turns = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        let helpers: Vec<_> = (1..items.len().min(MAX_THREADS))
            .map(|_| scope.spawn(|| cancelling::on_behalf_of(&job, || panics::catch(take_turns))))
            .collect();
        let mut results = take_turns();
        for helper in helpers {
            results.extend(
                helper.join().expect("the thread catches its own panics").unwrap_or_else(|panic| panic.resume()),
            );
        }
        results
    });
    results.sort_unstable_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn threaded() -> Runner {
        Runner::threaded(Arc::new(|| {}))
    }

    #[test]
    fn a_job_that_panics_still_ends_with_a_result() {
        for runner in [Runner::default(), threaded()] {
            let panic = runner.spawn("save", |_| panic!("the save broke")).wait().unwrap_err();
            assert!(panic.to_string().contains(file!()) && panic.message == "the save broke", "{panic}");
        }
    }

    #[test]
    fn dropping_a_job_cancels_its_work() {
        let (sender, ended) = channel();
        drop(threaded().spawn("endless", move |progress| {
            while progress.check().is_ok() {
                std::thread::yield_now();
            }
            sender.send(Cancelled).unwrap();
        }));
        assert_eq!(ended.recv(), Ok(Cancelled));
    }

    #[test]
    fn work_that_blocks_runs_side_by_side_and_keeps_its_order() {
        let all_here = std::sync::Barrier::new(10);
        let items: Vec<usize> = (0..10).collect();
        assert_eq!(map(&items, true, |&item| (all_here.wait(), item).1), items);
    }

    #[test]
    fn join_returns_both_results_and_passes_on_a_panic() {
        assert_eq!(join(|| 1, || 2), (1, 2));
        assert_eq!(panics::catch(|| join(|| 1, || panic!("no device"))).unwrap_err().message, "no device");
    }
}
