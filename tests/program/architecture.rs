//! Rules about the source itself.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::sources;

#[test]
fn paths_are_found_in_lists_and_macros_and_through_super() {
    let text = "use crate::{a, b::{self, C}}; use super::d::E; fn f() { assert!(crate::g::h()); } // crate::x";
    let found = sources::named_paths(text, &["top".to_owned(), "own".to_owned()]);
    assert_eq!(found.iter().map(|path| path.join("::")).collect::<Vec<_>>(), ["a", "b", "b::C", "top::d::E", "g::h"]);
}

/// Each folder, and the folders that it may use. It may also use all that those may use. Where a folder and one of
/// its subfolders both have a row, the subfolder's counts.
const LAYERS: &[(&str, &[&str])] = &[
    ("base", &[]),
    ("geometry", &[]),
    ("scene", &["base", "geometry"]),
    ("view", &["scene"]),
    ("formats", &["scene"]),
    ("formats/export", &["formats", "view"]),
    ("streaming", &["formats", "view"]),
    ("analysis/cuts", &["view"]),
    ("analysis", &["analysis/cuts"]),
    ("render", &["analysis/cuts"]),
    ("drawing", &["analysis/cuts"]),
    ("qa", &["formats/export", "streaming", "analysis", "render", "drawing"]),
    ("api", &["qa"]),
    ("window/settings", &["qa"]),
    ("window/recovery_file", &["qa"]),
    ("window/document", &["window/settings", "window/recovery_file"]),
    ("window/workflow", &["window/document"]),
    ("window/ui", &["window/workflow"]),
    ("window", &["window/ui"]),
    ("cli", &["window"]),
];

fn layer_of(module: &[String]) -> &'static str {
    let path = module.join("/") + "/";
    let holders = LAYERS.iter().map(|&(folder, _)| folder).filter(|folder| path.starts_with(&format!("{folder}/")));
    holders.max_by_key(|folder| folder.len()).unwrap_or_else(|| panic!("{path} is in no layer"))
}

fn may_use(layer: &str, other: &str) -> bool {
    let (_, below) = LAYERS.iter().find(|(folder, _)| *folder == layer).unwrap();
    layer == other || below.iter().any(|next| may_use(next, other))
}

#[test]
fn each_folder_uses_only_the_layers_below_it() {
    let dependencies = sources::dependencies();
    assert!(dependencies.len() > 100);
    assert!(!may_use("render", "formats") && !may_use("window/workflow", "window/ui") && may_use("cli", "base"));
    let mut faults = Vec::new();
    for (module, used) in dependencies.iter().filter(|(module, _)| !module.is_empty()) {
        for other in used.iter().filter(|other| other.is_empty() || !may_use(layer_of(module), layer_of(other))) {
            faults.push(format!("{} uses {}", module.join("/"), other.join("/")));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// Returns the nodes of a directed graph that lie on a cycle.
fn on_cycles<Node: Ord + Clone>(edges: &BTreeSet<(Node, Node)>) -> BTreeSet<Node> {
    let reaches_itself = |start: &Node| {
        let (mut pending, mut seen) = (vec![start], BTreeSet::new());
        while let Some(node) = pending.pop() {
            pending.extend(edges.iter().filter(|(from, to)| from == node && seen.insert(to)).map(|(_, to)| to));
        }
        seen.contains(start)
    };
    let starts: BTreeSet<&Node> = edges.iter().map(|(from, _)| from).collect();
    starts.into_iter().filter(|node| reaches_itself(node)).cloned().collect()
}

#[test]
fn cycles_are_found() {
    assert_eq!(on_cycles(&[(0, 1), (1, 2), (2, 1), (2, 3)].into()), [1, 2].into());
}

/// Files of one folder may name one another, as plain data types do. No cycle may pass through a subfolder.
#[test]
fn no_cycle_joins_folders_at_any_depth() {
    let dependencies = sources::dependencies();
    let mut edges = BTreeSet::new();
    for (module, other) in dependencies.iter().flat_map(|(module, used)| used.iter().map(move |other| (module, other)))
    {
        // Each end is the entry of the deepest folder that holds both, or that folder's own file.
        let depth = module.iter().zip(other).take_while(|(a, b)| a == b).count();
        let entry =
            |path: &[String]| [&path[..depth], &[path.get(depth).cloned().unwrap_or("mod".to_owned())]].concat();
        edges.insert((entry(module), entry(other)));
    }
    let is_folder =
        |entry: &Vec<String>| dependencies.keys().any(|file| file.len() > entry.len() && file.starts_with(entry));
    let folders: Vec<_> = on_cycles(&edges).into_iter().filter(is_folder).collect();
    assert!(edges.len() > 500 && folders.is_empty(), "{folders:?}");
}

#[test]
fn no_two_files_of_the_renderer_use_each_other() {
    let of_render = sources::dependencies().into_iter().filter(|(module, _)| module.len() > 1 && module[0] == "render");
    let edges: BTreeSet<_> =
        of_render.flat_map(|(module, used)| used.into_iter().map(move |other| (module.clone(), other))).collect();
    assert!(edges.len() > 100);
    assert_eq!(on_cycles(&edges), BTreeSet::new());
}

#[test]
fn a_folder_has_about_a_dozen_entries() {
    const MAX_ENTRIES: usize = 14;
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let entries = ["src", "shaders"].into_iter().flat_map(|top| walkdir::WalkDir::new(root.join(top)));
    for folder in entries.map(|entry| entry.unwrap().into_path()).filter(|path| path.is_dir()) {
        let is_root = |name: &std::ffi::OsStr| ["mod.rs", "lib.rs", "main.rs"].iter().any(|root| name == *root);
        let count = folder.read_dir().unwrap().filter(|entry| !is_root(&entry.as_ref().unwrap().file_name())).count();
        assert!(count <= MAX_ENTRIES, "{} has {count} entries", folder.display());
    }
}

#[test]
fn each_outside_dependency_stays_in_its_own_folders() {
    let homes: [(&str, &[&str]); 7] = [
        ("clap::", &["cli"]),
        ("wgpu::", &["render", "window/platform"]),
        ("winit::", &["window/platform"]),
        ("rfd::", &["window/platform"]),
        ("egui::", &["drawing", "window/ui", "window/platform"]),
        ("thread::spawn", &["base/jobs"]),
        ("thread::Builder", &["base/jobs"]),
    ];
    for (module, text) in sources::texts() {
        let path = module.join("/");
        for (name, folders) in homes.iter().filter(|(name, _)| text.contains(name)) {
            assert!(folders.iter().any(|folder| path.starts_with(folder)), "{path} uses {name}");
        }
    }
}

#[test]
fn the_manual_lists_every_drawn_extension() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = std::fs::read_to_string(root.join("docs/extensions.md")).unwrap();
    let is_extension = |module: &[String]| module.starts_with(&["formats", "gltf", "extensions"].map(str::to_owned));
    let sources: String =
        sources::texts().into_iter().filter(|(module, _)| is_extension(module)).map(|(_, text)| text).collect();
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
