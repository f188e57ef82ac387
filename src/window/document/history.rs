//! Undo and redo, as a list of whole states.

const MAX_STATES: usize = 500;

pub struct History<T> {
    /// The states, oldest first. There is always at least one.
    states: Vec<T>,
    current: usize,
}

impl<T> History<T> {
    pub fn new(state: T) -> Self {
        Self { states: vec![state], current: 0 }
    }

    pub fn current(&self) -> &T {
        &self.states[self.current]
    }

    /// Adds a state after the current one, and drops the states that could have been redone.
    pub fn push(&mut self, state: T) {
        self.states.truncate(self.current + 1);
        self.states.push(state);
        self.states.drain(..self.states.len().saturating_sub(MAX_STATES));
        self.current = self.states.len() - 1;
    }

    pub fn can_step(&self, forward: bool) -> bool {
        if forward { self.current + 1 < self.states.len() } else { self.current > 0 }
    }

    pub fn step(&mut self, forward: bool) -> &T {
        if self.can_step(forward) {
            self.current = if forward { self.current + 1 } else { self.current - 1 };
        }
        &self.states[self.current]
    }

    pub fn states(&self) -> &[T] {
        &self.states
    }

    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.states.iter_mut()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_step_after_undoing_ends_the_old_future() {
        let mut history = History::new(0);
        history.push(1);
        history.push(2);
        assert_eq!([false, false, false, true].map(|forward| *history.step(forward)), [1, 0, 0, 1]);
        history.push(7);
        assert_eq!([true, false].map(|forward| *history.step(forward)), [7, 1]);
    }
}
