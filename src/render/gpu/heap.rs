//! Tunes glibc's allocator. A software adapter's memory is the process's own heap, so the allocator's behaviour shows
//! in every frame.

const USUAL_RECYCLED_BYTES: i32 = 1 << 20;

/// Keeps freed memory in the process. Mesa's software rasteriser allocates and frees many megabytes each frame. By
/// default glibc returns them to the kernel each time, and faulting them in again takes a sixth of the frame.
#[allow(unsafe_code)]
pub fn keep_freed_memory() {
    // SAFETY: `mallopt` only sets a number in the allocator, under the allocator's own lock.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, 256 << 20);
    }
    // Setting the trim threshold stops glibc from adapting its mmap threshold, so every block over 128 kB would be
    // mapped afresh.
    recycle_blocks_up_to(USUAL_RECYCLED_BYTES);
}

/// Runs `work`, which allocates and frees blocks of many megabytes over and over, with those blocks recycled if that
/// `is_wanted`. Recycling them always would raise the peak memory of other work by a tenth.
pub fn recycling_large_blocks<T>(is_wanted: bool, work: impl FnOnce() -> T) -> T {
    if !is_wanted {
        return work();
    }
    recycle_blocks_up_to(16 << 20);
    let result = work();
    recycle_blocks_up_to(USUAL_RECYCLED_BYTES);
    result
}

#[allow(unsafe_code, unused_variables)]
fn recycle_blocks_up_to(bytes: i32) {
    // SAFETY: as in `keep_freed_memory`.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, bytes);
    }
}

/// Returns freed memory to the system. It would otherwise stay in its threads' arenas, where later work cannot use it.
#[allow(unsafe_code)]
pub fn release_freed_memory() {
    // SAFETY: `malloc_trim` touches only free memory, under the allocator's own locks.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}
