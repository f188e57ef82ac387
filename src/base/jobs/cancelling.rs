//! Lets a job's cancelling reach the request that its thread is waiting for, deep inside the HTTP client.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Cancelled, Progress};

/// A thread that waits for a server looks this often to see whether it has been cancelled.
pub const CHECK_INTERVAL: Duration = Duration::from_millis(100);

thread_local! {
    static JOB: RefCell<Option<Arc<Progress>>> = const { RefCell::new(None) };
}

/// Runs `work`. The requests that it makes on this thread, or through [`super::map`], are dropped once `job` is cancelled.
pub fn on_behalf_of<T>(job: &Arc<Progress>, work: impl FnOnce() -> T) -> T {
    let outer = JOB.replace(Some(job.clone()));
    let result = work();
    JOB.set(outer);
    result
}

pub(super) fn current_job() -> Option<Arc<Progress>> {
    JOB.with_borrow(Clone::clone)
}

/// Fails if this thread works on behalf of a job that has been cancelled.
pub fn check() -> Result<(), Cancelled> {
    JOB.with_borrow(|job| job.as_ref().map_or(Ok(()), |job| job.check()))
}

pub fn sleep(duration: Duration) -> Result<(), Cancelled> {
    let started = Instant::now();
    while let Some(left) = duration.checked_sub(started.elapsed()) {
        check()?;
        std::thread::sleep(left.min(CHECK_INTERVAL));
    }
    Ok(())
}
