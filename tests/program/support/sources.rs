//! Which modules each of the project's source files names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Such as `["render", "passes"]`. The crate's root is empty.
pub type ModulePath = Vec<String>;

/// For each file but those of tests, the files that it names something in.
pub fn dependencies() -> BTreeMap<ModulePath, BTreeSet<ModulePath>> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut texts = BTreeMap::new();
    for file in walkdir::WalkDir::new(&source).into_iter().map(|entry| entry.unwrap().into_path()) {
        if file.extension().is_some_and(|ending| ending == "rs") {
            let relative = file.strip_prefix(&source).unwrap().with_extension("");
            let parts = relative.iter().map(|part| part.to_str().unwrap().to_owned());
            let module: ModulePath = parts.filter(|part| part != "mod" && part != "main").collect();
            texts.insert(module, std::fs::read_to_string(file).unwrap());
        }
    }
    texts.retain(|module, _| !module.iter().any(|part| part.ends_with("tests") || part == "testing"));
    let file_of = |mut path: ModulePath| {
        while !texts.contains_key(&path) {
            path.pop();
        }
        path
    };
    let named_by = |(module, text): (&ModulePath, &String)| {
        let files = named_paths(text, module).into_iter().map(file_of);
        (module.clone(), files.filter(|file| file != module).collect())
    };
    texts.iter().map(named_by).collect()
}

/// Every path in the text of `module`, outside its tests, as seen from the crate's root.
pub fn named_paths(text: &str, module: &[String]) -> Vec<ModulePath> {
    let mut written = Vec::new();
    collect_paths(text.split("#[cfg(test)]\nmod tests {").next().unwrap().parse().unwrap(), &[], &mut written);
    let resolve = |path: ModulePath| {
        let mut resolved = module.to_vec();
        for part in path {
            match part.as_str() {
                "crate" => resolved.clear(),
                "super" => _ = resolved.pop(),
                "self" => {}
                _ => resolved.push(part),
            }
        }
        resolved
    };
    written.into_iter().filter(|path| path.len() > 1).map(resolve).collect()
}

/// `a::{b, c::d}` gives `a::b` and `a::c::d`.
fn collect_paths(tokens: TokenStream, prefix: &[String], paths: &mut Vec<ModulePath>) {
    let mut path = prefix.to_vec();
    let mut colons = 0;
    for token in tokens {
        match &token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(name) if colons == 2 => path.push(name.to_string()),
            TokenTree::Group(list) if colons == 2 && list.delimiter() == Delimiter::Brace => {
                collect_paths(list.stream(), &std::mem::replace(&mut path, prefix.to_vec()), paths);
            }
            other => {
                let ended = std::mem::replace(&mut path, prefix.to_vec());
                if ended.len() > prefix.len() {
                    paths.push(ended);
                }
                match other {
                    TokenTree::Ident(name) => path.push(name.to_string()),
                    TokenTree::Group(group) => collect_paths(group.stream(), &[], paths),
                    _ => {}
                }
            }
        }
        colons = 0;
    }
    if path.len() > prefix.len() {
        paths.push(path);
    }
}
