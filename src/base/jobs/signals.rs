//! Lets the program finish what it must before a signal ends it: an interrupt, a request to terminate, or a hang-up.

use std::sync::{Mutex, PoisonError};

type LastWork = Box<dyn FnOnce() + Send>;

static LAST_WORK: Mutex<Option<LastWork>> = Mutex::new(None);

/// Names the work that is done when a signal comes. It runs on another thread, and must not wait for this one.
#[cfg(feature = "window")]
pub fn before_ending(work: impl FnOnce() + Send + 'static) {
    *LAST_WORK.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(work));
}

/// From now on, a signal waits for that work and for the files that are being written, and then ends the program as it
/// would have. A second signal ends it at once. Only a program may call this, and never the library.
pub fn listen() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::low_level::emulate_default_handler;

    let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    let finish = |signal| {
        let work = LAST_WORK.lock().unwrap_or_else(PoisonError::into_inner).take();
        _ = crate::base::panics::catch(|| work.map(|work| work()));
        let _no_more_writes = crate::base::files::await_writes();
        _ = emulate_default_handler(signal);
    };
    std::thread::spawn(move || {
        for (count, signal) in signals.forever().enumerate() {
            if count == 0 {
                std::thread::spawn(move || finish(signal));
            } else {
                _ = emulate_default_handler(signal);
            }
        }
    });
}

/// A signal that the program was started to ignore, as `nohup` does, must stay ignored.
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
