//! Tells which folders lie on another machine. A watch on one starts without an error, and then reports nothing.

use std::path::Path;

/// Returns a test for canonical paths.
pub fn test() -> impl Fn(&Path) -> bool {
    let mounts = std::fs::read_to_string("/proc/self/mounts").unwrap_or_default();
    move |path| {
        cfg_select! {
            // A mapped drive's canonical path names its server.
            windows => { _ = &mounts; path.to_string_lossy().trim_start_matches(r"\\?\").chars().nth(1) != Some(':') }
            // A local disk may be mounted there too, and comes to no harm by being polled.
            target_os = "macos" => { _ = &mounts; path.starts_with("/Volumes") }
            _ => { is_on_network_mount(path, &mounts) }
        }
    }
}

/// `mounts` has the form of Linux's `/proc/self/mounts`.
#[cfg(not(any(windows, target_os = "macos")))]
fn is_on_network_mount(path: &Path, mounts: &str) -> bool {
    const NETWORK_KINDS: [&str; 12] =
        ["nfs", "cifs", "smb", "9p", "drvfs", "virtiofs", "vboxsf", "fuse.", "ceph", "afs", "lustre", "gpfs"];
    let holder = |line: &str| {
        let mut fields = line.split(' ').skip(1);
        let (folder, kind) = (fields.next()?.replace("\\040", " "), fields.next()?);
        path.starts_with(&folder).then(|| (folder.len(), NETWORK_KINDS.iter().any(|known| kind.starts_with(known))))
    };
    mounts.lines().filter_map(holder).max_by_key(|(length, _)| *length).is_some_and(|(_, is_network)| is_network)
}

#[cfg(all(test, not(any(windows, target_os = "macos"))))]
mod tests {
    use super::*;

    #[test]
    fn the_innermost_mount_decides() {
        let mounts =
            "/dev/sda / ext4 rw 0 0\nnas:/cad /mnt/my\\040cad nfs4 rw 0 0\ntmpfs /mnt/my\\040cad/tmp tmpfs rw 0 0";
        let paths = ["/home/a", "/mnt/my cad/site", "/mnt/my cad/tmp", "/mnt/my cadence"];
        assert_eq!(paths.map(|path| is_on_network_mount(Path::new(path), mounts)), [false, true, false, false]);
    }
}
