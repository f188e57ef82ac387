//! The console that Windows gives a program which is started from Explorer.
//!
//! linework is a console program, since a shell waits for no other kind, and would lose its commands' output and exit
//! statuses. Its manifest asks for no console to be made, which Windows 11 grants from 24H2 on.

use windows_sys::Win32::System::Console::{FreeConsole, GetConsoleProcessList};

/// Closes a console that no shell shares, since closing it by hand would kill the program with no chance to save.
/// Returns whether the program is left without a console.
#[allow(unsafe_code)]
pub fn leave_unless_shared() -> bool {
    let mut processes = [0_u32; 2];
    // SAFETY: the list has room for as many ids as the call is told of.
    let count = unsafe { GetConsoleProcessList(processes.as_mut_ptr(), processes.len() as u32) };
    if count == 1 {
        // SAFETY: it takes no arguments, and the standard library ignores writes to a handle that has been closed.
        unsafe { FreeConsole() };
    }
    count <= 1
}
