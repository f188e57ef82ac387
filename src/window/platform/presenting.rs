//! Decides what to do when the window's frames do not reach the screen.

use std::time::{Duration, Instant};

/// Nothing paces the frames of a covered window, since it waits for no display. It draws at most this often.
const COVERED_INTERVAL: Duration = Duration::from_millis(250);
/// A swapchain is given up once it has failed this many times in a row, for at least this long.
const MAX_FAILURES: u32 = 20;
const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Presenting {
    #[default]
    Normally,
    /// The window is covered or minimised, and this is when it last tried a frame.
    Covered(Instant),
    Failing {
        since: Instant,
        count: u32,
    },
}

impl Presenting {
    /// Notes that the swapchain gave no texture, and returns whether it is time to give up on it.
    pub fn fail(&mut self, now: Instant) -> bool {
        let (since, count) = if let Self::Failing { since, count } = *self { (since, count + 1) } else { (now, 1) };
        *self = Self::Failing { since, count };
        count >= MAX_FAILURES && now >= since + PATIENCE
    }

    /// Returns the time that a frame must wait for, if it is too early for one.
    pub fn postpones_until(self, now: Instant) -> Option<Instant> {
        let Self::Covered(last) = self else { return None };
        Some(last + COVERED_INTERVAL).filter(|&next| next > now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swapchain_is_given_up_after_three_seconds_of_failures_but_not_after_a_sleep() {
        let (start, mut presenting) = (Instant::now(), Presenting::default());
        assert_eq!((0..100).position(|step| presenting.fail(start + Duration::from_millis(50 * step))), Some(60));
        presenting = Presenting::Normally;
        assert!(!presenting.fail(start) && !presenting.fail(start + Duration::from_secs(3600)));
    }

    #[test]
    fn only_a_covered_window_waits_between_its_frames() {
        let now = Instant::now();
        assert_eq!(Presenting::Covered(now).postpones_until(now), Some(now + COVERED_INTERVAL));
        assert_eq!(Presenting::Covered(now).postpones_until(now + COVERED_INTERVAL), None);
        assert_eq!(Presenting::Normally.postpones_until(now), None);
    }
}
