//! A software adapter's memory is the process's own heap, so how glibc manages that shows in every frame.

/// Mesa's software rasteriser takes and frees many megabytes each frame. Left to itself, glibc hands them
/// back to the kernel each time, and faulting them in again is a sixth of the frame.
#[allow(unsafe_code)]
pub fn keep_freed_memory() {
    // SAFETY: `mallopt` only sets a number in the allocator, under the allocator's own lock.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, 256 << 20);
    }
}

/// What one stage of the work has freed lies in its threads' arenas, where the next cannot use it.
#[allow(unsafe_code)]
pub fn release_freed_memory() {
    // SAFETY: `malloc_trim` touches only free memory, under the allocator's own locks.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}
