//! Which modules each of the project's source files names.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A module's path, such as `["render", "passes"]`. That of the crate's root is empty.
pub type ModulePath = Vec<String>;

/// Returns the text of each source file outside its tests, by module. Files of tests are left out.
pub fn texts() -> BTreeMap<ModulePath, String> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut texts = BTreeMap::new();
    for file in walkdir::WalkDir::new(&source).into_iter().map(|entry| entry.unwrap().into_path()) {
        if file.extension().is_some_and(|extension| extension == "rs") && file != source.join("main.rs") {
            let relative = file.strip_prefix(&source).unwrap().with_extension("");
            let parts = relative.iter().map(|part| part.to_str().unwrap().to_owned());
            let module: ModulePath = parts.filter(|part| part != "mod" && part != "lib").collect();
            let text = std::fs::read_to_string(file).unwrap();
            texts.insert(module, text.split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned());
        }
    }
    texts.retain(|module, _| !module.iter().any(|part| part.ends_with("tests") || part == "testing"));
    texts
}

/// Returns, for each file, the files that define something which it names. Re-exports are followed.
pub fn dependencies() -> BTreeMap<ModulePath, BTreeSet<ModulePath>> {
    let named: BTreeMap<_, _> =
        texts().iter().map(|(module, text)| (module.clone(), named_paths(text, module))).collect();
    let split = |path: &[String]| {
        let length = (0..=path.len()).rfind(|&length| named.contains_key(&path[..length])).unwrap();
        (path[..length].to_vec(), path[length..].to_vec())
    };
    let definer_of = |path: &ModulePath| {
        let (mut file, item) = split(path);
        let imported_by = |file: &ModulePath| {
            let mut imports = named[file].iter().map(|path| split(path));
            imports
                .find(|(other, name)| other != file && !item.is_empty() && name[..] == item[..1])
                .map(|(other, _)| other)
        };
        for _ in 0..3 {
            file = imported_by(&file).unwrap_or(file);
        }
        file
    };
    let used_by = |(module, paths): (&ModulePath, &Vec<ModulePath>)| {
        // Importing an enclosing folder by its name uses nothing of that folder's own file.
        let files = paths.iter().filter(|path| !module.starts_with(path)).map(definer_of);
        (module.clone(), files.filter(|file| file != module).collect())
    };
    named.iter().map(used_by).collect()
}

/// Returns every path in the text of `module`, as seen from the crate's root.
pub fn named_paths(text: &str, module: &[String]) -> Vec<ModulePath> {
    let mut written = Vec::new();
    collect_paths(text.parse().unwrap(), &[], &mut written);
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
