//! Rules about the source itself.

use std::path::Path;

#[test]
fn each_module_uses_only_those_declared_before_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let main = std::fs::read_to_string(source.join("main.rs")).unwrap();
    let order: Vec<&str> = main.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let mut checked = 0;
    for file in
        walkdir::WalkDir::new(&source).into_iter().map(Result::unwrap).filter(|entry| entry.file_type().is_file())
    {
        let top =
            file.path().strip_prefix(&source).unwrap().iter().next().map(|name| Path::new(name).with_extension(""));
        let Some(own) = order.iter().position(|module| top.as_deref() == Some(Path::new(module))) else { continue };
        if file.file_name() == "tests.rs" {
            continue;
        }
        let text = std::fs::read_to_string(file.path()).unwrap();
        for later in order[own + 1..].iter().filter(|module| **module != "testing") {
            assert!(!text.contains(&format!("crate::{later}")), "{} uses {later}", file.path().display());
        }
        checked += 1;
    }
    assert!(checked > 100);
}

#[test]
fn the_manual_lists_every_drawn_extension() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = std::fs::read_to_string(root.join("docs/extensions.md")).unwrap();
    let sources = root
        .join("src/import/extensions")
        .read_dir()
        .unwrap()
        .map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap());
    let sources: String = sources.collect();
    let names: Vec<&str> = sources
        .lines()
        .filter(|line| line.trim_start().starts_with("pub const"))
        .filter_map(|line| line.split('"').nth(1))
        .collect();
    assert!(names.len() > 25);
    for name in names {
        assert!(manual.contains(&format!("`{name}`")), "{name}");
    }
}
