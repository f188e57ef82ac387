//! File dialogs on a desktop that has no portal. rfd falls back on zenity too, but gives it no title.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Choice, choice_of};
use crate::window::workflow::{DialogAnswer, PathPurpose};

/// Returns whether there is a session bus with a portal that it can start. A sandbox always has one.
pub fn has_portal() -> bool {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let has_bus = match variable("DBUS_SESSION_BUS_ADDRESS") {
        Some(address) => address != "disabled:",
        None => variable("XDG_RUNTIME_DIR").is_some_and(|folder| Path::new(&folder).join("bus").exists()),
    };
    let data_folders = variable("XDG_DATA_DIRS").unwrap_or("/usr/local/share:/usr/share".into());
    let has_service = std::env::split_paths(&data_folders)
        .any(|folder| folder.join("dbus-1/services/org.freedesktop.portal.Desktop.service").exists());
    (has_bus && has_service) || variable("SNAP").is_some() || Path::new("/.flatpak-info").exists()
}

pub fn ask(purpose: PathPurpose, suggestion: PathBuf) -> DialogAnswer {
    const CANCELLED: i32 = 1;
    match Command::new("zenity").args(arguments(purpose, &suggestion)).output() {
        Ok(output) if output.status.success() => {
            let lines = output.stdout.split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
            DialogAnswer::Chosen(lines.map(|line| OsStr::from_bytes(line).into()).collect())
        }
        Ok(output) if output.status.code() == Some(CANCELLED) => DialogAnswer::Cancelled,
        _ => DialogAnswer::Unavailable(suggestion),
    }
}

fn arguments(purpose: PathPurpose, suggestion: &Path) -> Vec<OsString> {
    let switches: &[&str] = match choice_of(purpose) {
        Choice::File => &[],
        Choice::Files => &["--multiple"],
        Choice::Folder => &["--directory"],
        Choice::Folders => &["--directory", "--multiple"],
        Choice::NewFile => &["--save", "--confirm-overwrite"],
    };
    let mut arguments =
        vec!["--file-selection".into(), "--separator=\n".into(), format!("--title={}", purpose.title()).into()];
    arguments.extend(switches.iter().map(OsString::from));
    if let Some((name, extensions)) = purpose.filter() {
        arguments.push(format!("--file-filter={name} | *.{}", extensions.join(" *.")).into());
        arguments.push("--file-filter=All files | *".into());
    }
    arguments.push(OsString::from_iter([OsStr::new("--filename="), suggestion.as_os_str()]));
    arguments
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dialog_has_its_title_its_kind_and_its_suggestion() {
        let arguments = arguments(PathPurpose::SaveModel, Path::new("/site/-a b.glb"));
        for wanted in ["--title=Save the model as", "--save", "--filename=/site/-a b.glb"] {
            assert!(arguments.contains(&wanted.into()), "{arguments:?}");
        }
    }
}
