//! Answers that a panel needs, worked out in the background. The panel asks the same question on every frame, and
//! shows the answer once there is one.

use super::{Job, Runner};

/// The answer to the latest question of one kind. One question is worked on at a time, so those that are superseded
/// while they wait are never answered.
pub struct Query<Question, Answer> {
    running: Option<(Question, Job<Answer>, Runner)>,
    answered: Option<(Question, Answer)>,
    /// The last question whose job panicked. It is not asked again, since the panic would recur on every frame.
    failed: Option<Question>,
}

impl<Question, Answer> Default for Query<Question, Answer> {
    fn default() -> Self {
        Self { running: None, answered: None, failed: None }
    }
}

impl<Question, Answer> Query<Question, Answer>
where
    Question: Clone + PartialEq + Send + 'static,
    Answer: Send + 'static,
{
    /// Returns the answer to exactly this question, if it is ready.
    pub fn ask(&mut self, runner: &Runner, question: Question, work: fn(&Question) -> Answer) -> Option<&Answer> {
        self.collect();
        if self.running.is_none() && !self.has_answered(&question) && !self.has_failed(&question) {
            let asked = question.clone();
            self.running = Some((question.clone(), runner.spawn("query", move |_| work(&asked)), runner.clone()));
            if runner.is_inline() {
                self.collect();
            }
        }
        self.latest().filter(|(answered, _)| *answered == question).map(|(_, answer)| answer)
    }

    /// Returns the last question that was answered, which may be an earlier one than the last that was asked.
    pub fn latest(&self) -> Option<&(Question, Answer)> {
        self.answered.as_ref()
    }

    /// Hands over the last question that was answered, with its answer.
    pub fn take(&mut self) -> Option<(Question, Answer)> {
        self.collect();
        self.answered.take()
    }

    /// Returns whether this question will never be answered, because its job has panicked.
    pub fn has_failed(&self, question: &Question) -> bool {
        self.failed.as_ref() == Some(question)
    }

    fn has_answered(&self, question: &Question) -> bool {
        self.answered.as_ref().is_some_and(|(answered, _)| answered == question)
    }

    fn collect(&mut self) {
        let Some((question, job, runner)) = self.running.take() else { return };
        match job.poll() {
            None => self.running = Some((question, job, runner)),
            Some(Ok(answer)) => self.answered = Some((question, answer)),
            Some(Err(panic)) => {
                self.failed = Some(question);
                runner.report(panic);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::mpsc::{Receiver, channel};

    use super::*;

    fn runner() -> (Runner, Receiver<()>) {
        let (wake, woken) = channel();
        (Runner::threaded(Arc::new(move || _ = wake.send(()))), woken)
    }

    #[test]
    fn work_runs_on_another_thread_and_the_latest_question_is_answered_last() {
        let (runner, woken) = runner();
        let mut query = Query::default();
        let mut ask =
            |number: u32| query.ask(&runner, number, |number| (number * 2, std::thread::current().id())).copied();
        assert_eq!(ask(1), None);
        woken.recv().unwrap();
        assert_eq!(ask(3), None);
        woken.recv().unwrap();
        let (doubled, thread) = ask(3).unwrap();
        assert!(doubled == 6 && thread != std::thread::current().id());
    }

    #[test]
    fn a_question_that_panics_is_reported_once_and_later_ones_are_answered() {
        let (runner, woken) = runner();
        let mut query = Query::default();
        let mut ask = |divisor: u32| query.ask(&runner, divisor, |divisor| 12 / divisor).copied();
        assert_eq!(ask(0), None);
        woken.recv().unwrap();
        assert_eq!([ask(0), ask(0)], [None, None]);
        woken.recv().unwrap();
        assert_eq!(runner.take_panics().len(), 1);
        assert_eq!(ask(4), None);
        woken.recv().unwrap();
        assert_eq!(ask(4), Some(3));
    }
}
