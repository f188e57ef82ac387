//! Decides when to try for a new graphics device. Sleep, a remote desktop and a driver's reset all take the old one
//! away, and the next may not be available for some seconds.

use std::time::{Duration, Instant};

const FIRST_WAIT: Duration = Duration::from_millis(125);
/// Each attempt waits twice as long as the last, which makes about 16 seconds in all.
const MAX_ATTEMPTS: u32 = 7;
/// Windows halts after five resets of the GPU within a minute.
const MAX_LOSSES: u32 = 3;
/// A device that is lost sooner than this counts as a failed attempt, since the model may be what brings it down.
const PROVEN_AFTER: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct DeviceRecovery {
    attempts: u32,
    losses: u32,
    last_attempt: Option<Instant>,
}

impl DeviceRecovery {
    /// Returns the time of the first attempt after a loss, or `None` to give up.
    pub fn after_loss(&mut self, now: Instant) -> Option<Instant> {
        if self.last_attempt.is_some_and(|last| now > last + PROVEN_AFTER) {
            *self = Self::default();
        }
        self.losses += 1;
        if self.losses <= MAX_LOSSES { self.next_attempt(now) } else { None }
    }

    /// Returns the time of the next attempt after one has failed, or `None` to give up.
    pub fn next_attempt(&mut self, now: Instant) -> Option<Instant> {
        let wait = (self.attempts < MAX_ATTEMPTS).then(|| FIRST_WAIT * (1 << self.attempts))?;
        self.attempts += 1;
        Some(*self.last_attempt.insert(now + wait))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn losses_in_a_row_end_the_attempts_and_losses_far_apart_never_do() {
        let (start, mut recovery) = (Instant::now(), DeviceRecovery::default());
        assert!((0..50).all(|hour| recovery.after_loss(start + Duration::from_secs(3600 * hour)).is_some()));
        let mut recovery = DeviceRecovery::default();
        assert_eq!(std::iter::successors(Some(start), |&now| recovery.after_loss(now)).skip(1).count(), 3);
    }

    #[test]
    fn a_device_is_tried_for_over_sixteen_seconds() {
        let (start, mut recovery) = (Instant::now(), DeviceRecovery::default());
        let attempts: Vec<_> = std::iter::successors(Some(start), |&now| recovery.next_attempt(now)).skip(1).collect();
        assert_eq!((attempts.len(), attempts[6] - start), (7, Duration::from_millis(15_875)));
    }
}
