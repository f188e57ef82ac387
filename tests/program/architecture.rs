//! Rules about the source itself.

use std::path::Path;

use crate::support::sources;

#[test]
fn paths_are_found_in_lists_and_macros_and_through_super() {
    let text = "use crate::{a, b::{self, C}}; use super::d::E; fn f() { assert!(crate::g::h()); } // crate::x";
    let found = sources::named_paths(text, &["top".to_owned(), "own".to_owned()]);
    assert_eq!(found.iter().map(|path| path.join("::")).collect::<Vec<_>>(), ["a", "b", "b::C", "top::d::E", "g::h"]);
}

#[test]
fn each_module_uses_only_those_declared_before_it() {
    let main = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/main.rs")).unwrap();
    let order: Vec<&str> = main.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let rank = |module: &[String]| order.iter().position(|name| module.first().is_some_and(|top| top == name));
    let dependencies = sources::dependencies();
    assert!(dependencies.len() > 100);
    for (module, used) in dependencies.iter().filter(|(module, _)| !module.is_empty()) {
        for other in used {
            assert!(rank(other) <= rank(module), "{module:?} uses {other:?}");
        }
    }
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
