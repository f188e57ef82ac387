//! Holds up signing out of Windows, and Quit in macOS's Dock, while work is unsaved. winit reports neither in time, so
//! linework refuses the system's request itself, and then asks the user.

use std::sync::atomic::{AtomicBool, Ordering};

static HAS_UNSAVED_WORK: AtomicBool = AtomicBool::new(false);

pub fn set_has_unsaved_work(has_unsaved_work: bool) {
    HAS_UNSAVED_WORK.store(has_unsaved_work, Ordering::Relaxed);
}

pub fn has_unsaved_work() -> bool {
    HAS_UNSAVED_WORK.load(Ordering::Relaxed)
}

#[cfg(windows)]
pub use windows::listen;

#[cfg(windows)]
#[allow(unsafe_code)]
mod windows {
    use std::num::NonZeroIsize;

    use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
    use windows_sys::Win32::UI::Shell::{DefSubclassProc, SetWindowSubclass};
    use windows_sys::Win32::UI::WindowsAndMessaging::{PostMessageW, WM_CLOSE, WM_QUERYENDSESSION};

    /// Call it on the thread that made the window.
    pub fn listen(window: NonZeroIsize) {
        // SAFETY: the procedure has the signature that is asked for and keeps no data, and Windows checks the handle.
        unsafe { SetWindowSubclass(window.get() as HWND, Some(answer), 0, 0) };
    }

    extern "system" fn answer(
        window: HWND,
        message: u32,
        first: WPARAM,
        second: LPARAM,
        _: usize,
        _: usize,
    ) -> LRESULT {
        const MAY_NOT_END: LRESULT = 0;
        if message == WM_QUERYENDSESSION && super::has_unsaved_work() {
            // SAFETY: the message carries no pointers.
            unsafe { PostMessageW(window, WM_CLOSE, 0, 0) };
            return MAY_NOT_END;
        }
        // SAFETY: the message is passed on as it came.
        unsafe { DefSubclassProc(window, message, first, second) }
    }

    #[cfg(test)]
    mod tests {
        use std::ptr::{null, null_mut};

        use windows_sys::Win32::UI::WindowsAndMessaging::{CreateWindowExW, SendMessageW};

        use super::*;

        #[test]
        fn signing_out_is_refused_only_while_work_is_unsaved() {
            let class = windows_sys::w!("STATIC");
            // SAFETY: the class's name ends in a zero, and all else may be null.
            let window =
                unsafe { CreateWindowExW(0, class, null(), 0, 0, 0, 1, 1, null_mut(), null_mut(), null_mut(), null()) };
            listen(NonZeroIsize::new(window as isize).unwrap());
            let answers = [false, true].map(|has_unsaved_work| {
                crate::window::platform::shutdown::set_has_unsaved_work(has_unsaved_work);
                // SAFETY: the message carries no pointers.
                unsafe { SendMessageW(window, WM_QUERYENDSESSION, 0, 0) }
            });
            assert_eq!(answers, [1, 0]);
        }
    }
}
