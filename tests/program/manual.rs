//! The manual, man pages and shell completions.

use crate::support::*;

#[test]
fn each_shells_completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Folder::new().run(&format!("completions {shell}")).exits(0).says("skirt-height");
    }
}

#[test]
fn each_command_has_a_man_page() {
    let folder = Folder::new();
    folder.run("man pages").exits(0);
    for (page, words) in [("linework", "render"), ("linework-check", "baselines"), ("linework-diff", "within")] {
        assert!(String::from_utf8(folder.read(&format!("pages/{page}.1"))).unwrap().contains(words), "{page}");
    }
}

#[test]
fn the_manuals_links_and_source_paths_lead_to_files() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut targets = Vec::new();
    for page in root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path()).chain([root.join("README.md")])
    {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        targets.extend(links.filter(|link| !link.contains("://")).map(|link| page.parent().unwrap().join(link)));
        let is_path = |code: &&str| ["src/", "shaders/", "tests/"].iter().any(|folder| code.starts_with(folder));
        targets.extend(text.split('`').filter(is_path).map(|path| root.join(path)));
    }
    assert!(targets.len() > 100);
    targets.retain(|target| !target.exists());
    assert!(targets.is_empty(), "{targets:#?}");
}
