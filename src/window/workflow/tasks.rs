//! Hands slow work to the job runner, and brings each result back to the interface's thread.

use std::sync::mpsc::{Receiver, Sender, channel};

use anyhow::Result;

use super::{Effect, Workflow};
use crate::base::jobs::Runner;

type Prelude = Box<dyn FnOnce() + Send>;
type Start = Box<dyn FnOnce(&Runner, Prelude)>;
type Completion = Box<dyn FnOnce(&mut Workflow) + Send>;

/// A job that has yet to be started. The workflow's owner starts it, so a test can choose when it runs.
pub struct Task {
    start: Start,
}

impl Task {
    pub fn start(self, runner: &Runner) {
        self.start_after(runner, || {});
    }

    /// Starts the task as a job that runs `prelude` first.
    pub fn start_after(self, runner: &Runner, prelude: impl FnOnce() + Send + 'static) {
        (self.start)(runner, Box::new(prelude));
    }
}

/// The results of the tasks that have ended, each bound to the code that takes it.
pub(super) struct Completions {
    sender: Sender<Completion>,
    receiver: Receiver<Completion>,
}

impl Default for Completions {
    fn default() -> Self {
        let (sender, receiver) = channel();
        Self { sender, receiver }
    }
}

impl Workflow {
    /// Makes a task of `work`. Once it has ended, [`Self::advance`] always calls `finish`. A panic arrives there as an
    /// error, so whatever waits for the task is released.
    pub(super) fn task<T: Send + 'static>(
        &self,
        name: &'static str,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        finish: impl FnOnce(&mut Self, Result<T>) + Send + 'static,
    ) -> Task {
        let sender = self.completions.sender.clone();
        let start = move |runner: &Runner, prelude: Prelude| {
            let work = move || {
                prelude();
                work()
            };
            runner.spawn_then(name, work, move |outcome| {
                let result = outcome.unwrap_or_else(|panic| Err(panic.into()));
                // Sending fails only after the window has closed.
                _ = sender.send(Box::new(move |workflow| finish(workflow, result)));
            });
        };
        Task { start: Box::new(start) }
    }

    /// Makes a [task](Self::task), and has it started.
    pub(super) fn spawn<T: Send + 'static>(
        &mut self,
        name: &'static str,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        finish: impl FnOnce(&mut Self, Result<T>) + Send + 'static,
    ) {
        self.effects.push(Effect::Start(self.task(name, work, finish)));
    }

    /// Takes the results of the tasks that have ended, and shows the panics of all other jobs.
    pub(super) fn finish_tasks(&mut self) {
        while let Ok(finish) = self.completions.receiver.try_recv() {
            finish(self);
        }
        for panic in self.state.runner.take_panics() {
            self.fail(panic);
        }
    }
}
