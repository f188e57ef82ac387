//! Answers that are worked out on another thread, so that the interface's thread never waits for them.
//!
//! A panel asks the same question on every frame, and shows the answer once there is one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, TryRecvError, channel};

/// Tells the interface, from any thread, that there is something new to show.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// How far a long piece of work has come, shared between its threads and whoever waits for it.
#[derive(Debug, Default)]
pub struct Meter {
    done: AtomicU64,
    expected: AtomicU64,
    cancelled: AtomicBool,
}

#[derive(Debug, thiserror::Error)]
#[error("it was cancelled")]
pub struct Cancelled;

impl Meter {
    pub fn expect(&self, amount: u64) {
        self.expected.fetch_add(amount, Relaxed);
    }

    pub fn advance(&self, amount: u64) {
        self.done.fetch_add(amount, Relaxed);
    }

    /// From 0 to 1.
    pub fn share(&self) -> f32 {
        (self.done.load(Relaxed) as f32 / self.expected.load(Relaxed).max(1) as f32).min(1.0)
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        if self.is_cancelled() { Err(Cancelled) } else { Ok(()) }
    }
}

/// Where the work of a [`Query`] runs.
#[derive(Clone, Default)]
pub enum Workers {
    /// At once, on the asking thread. For where there is no window to keep moving.
    #[default]
    Inline,
    /// On a thread of its own, which calls this when the answer is ready.
    Threads(Wake),
}

/// The answer to the latest question of one kind. Only one is worked on at a time, so questions that are
/// overtaken while they wait are never answered.
pub struct Query<Question, Answer> {
    running: Option<(Question, Receiver<Answer>)>,
    answered: Option<(Question, Answer)>,
}

impl<Question, Answer> Default for Query<Question, Answer> {
    fn default() -> Self {
        Self { running: None, answered: None }
    }
}

impl<Question, Answer> Query<Question, Answer>
where
    Question: Clone + PartialEq + Send + 'static,
    Answer: Send + 'static,
{
    /// The answer to this very question, if it is ready.
    pub fn ask(&mut self, workers: &Workers, question: Question, work: fn(&Question) -> Answer) -> Option<&Answer> {
        self.collect();
        if !self.has_answered(&question) && self.running.is_none() {
            match workers {
                Workers::Inline => self.answered = Some((question.clone(), work(&question))),
                Workers::Threads(wake) => {
                    let ((sender, receiver), wake, asked) = (channel(), wake.clone(), question.clone());
                    std::thread::spawn(move || {
                        // Nobody listens once the query has been dropped.
                        if sender.send(work(&asked)).is_ok() {
                            wake();
                        }
                    });
                    self.running = Some((question.clone(), receiver));
                }
            }
        }
        self.latest().filter(|(answered, _)| *answered == question).map(|(_, answer)| answer)
    }

    /// The last question that was answered, which may be an earlier one than the last asked.
    pub fn latest(&self) -> Option<&(Question, Answer)> {
        self.answered.as_ref()
    }

    /// Hands over the last question that was answered, with its answer.
    pub fn take(&mut self) -> Option<(Question, Answer)> {
        self.collect();
        self.answered.take()
    }

    fn has_answered(&self, question: &Question) -> bool {
        self.answered.as_ref().is_some_and(|(answered, _)| answered == question)
    }

    fn collect(&mut self) {
        let Some((question, receiver)) = self.running.take() else { return };
        match receiver.try_recv() {
            Ok(answer) => self.answered = Some((question, answer)),
            Err(TryRecvError::Empty) => self.running = Some((question, receiver)),
            Err(TryRecvError::Disconnected) => log::error!("a background query ended without an answer"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_runs_on_another_thread_and_the_latest_question_is_answered_last() {
        let (wake, woken) = channel();
        let workers = Workers::Threads(Arc::new(move || wake.send(()).unwrap()));
        let mut query = Query::default();
        let mut ask =
            |number: u32| query.ask(&workers, number, |number| (number * 2, std::thread::current().id())).copied();
        assert_eq!(ask(1), None);
        woken.recv().unwrap();
        assert_eq!(ask(3), None);
        woken.recv().unwrap();
        let (doubled, thread) = ask(3).unwrap();
        assert!(doubled == 6 && thread != std::thread::current().id());
    }
}
