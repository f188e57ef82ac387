//! Takes the secrets out of the URLs that the user gives, and holds them in memory until they are sent.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The whole URLs, by their names without secrets.
static URLS: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());

/// A namesake is a URL that differs from an earlier one only in its secrets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Namesake {
    /// The new secrets replace the old ones, as when a key has expired.
    Replace,
    /// Both are kept, and the new one's name ends in `#2`, as when two versions are compared.
    Number,
}

fn has_scheme(text: &str, scheme: &str) -> bool {
    text.get(..scheme.len()).is_some_and(|start| start.eq_ignore_ascii_case(scheme))
}

pub fn is_http(text: &str) -> bool {
    has_scheme(text, "http://") || has_scheme(text, "https://")
}

/// Returns the URL or the `ion:ASSET` that a path stands for, or `None` if it is an ordinary path.
pub fn url_in(path: &Path) -> Option<&str> {
    path.to_str().filter(|text| is_http(text) || has_scheme(text, "ion:") && !path.exists())
}

/// Returns a URI without its query, its fragment, its user and its password.
pub fn without_secrets(uri: &str) -> String {
    // A password with a slash in it makes the URL invalid, and hides where the host begins.
    if let (Some((scheme, _)), Some((_, rest))) = (uri.split_once("//"), uri.rsplit_once('@'))
        && is_http(uri)
        && url::Url::parse(uri).is_err()
    {
        return without_secrets(&format!("{scheme}//{rest}"));
    }
    let bare = uri.split(['?', '#']).next().unwrap_or(uri);
    let Some((scheme, rest)) = bare.split_once("//").filter(|(scheme, _)| scheme.is_empty() || scheme.ends_with(':'))
    else {
        return bare.to_owned();
    };
    let authority = rest.split('/').next().unwrap_or(rest);
    format!("{scheme}//{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..])
}

/// Returns the name by which a file that the user has given is known from now on. A path is its own name.
pub fn admit(given: PathBuf, namesake: Namesake) -> PathBuf {
    let Some(whole) = url_in(&given) else { return given };
    let bare = without_secrets(whole);
    let mut urls = URLS.lock().unwrap_or_else(PoisonError::into_inner);
    // A name that is given again, as from Recent, keeps the secrets that it has.
    if namesake == Namesake::Replace && urls.contains_key(whole) {
        return given;
    }
    let is_free = |name: &String| namesake == Namesake::Replace || urls.get(name).is_none_or(|held| held == whole);
    let mut names = [bare.clone()].into_iter().chain((2..).map(|number| format!("{bare}#{number}")));
    let name = names.find(is_free).expect("there is no end to the names");
    urls.insert(name.clone(), whole.to_owned());
    name.into()
}

pub fn is_admitted(name: &str) -> bool {
    URLS.lock().unwrap_or_else(PoisonError::into_inner).contains_key(name)
}

/// Returns the URL that was admitted under a name, or the name itself if there was none.
pub(super) fn whole_url(name: &str) -> String {
    URLS.lock().unwrap_or_else(PoisonError::into_inner).get(name).map_or(name, String::as_str).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_no_secret() {
        let cases = [
            ("https://me:pass@tiles.test:8080/a@b/t.json?key=1#top", "https://tiles.test:8080/a@b/t.json"),
            ("//me@tiles.test/t.json", "//tiles.test/t.json"),
            ("http://me:pa/ss@tiles.test/t.json", "http://tiles.test/t.json"),
            ("a//b@c.glb?key=1", "a//b@c.glb"),
            ("a/b//c@d.glb?key=1", "a/b//c@d.glb"),
        ];
        for (uri, wanted) in cases {
            assert_eq!(without_secrets(uri), wanted);
        }
    }

    #[test]
    fn urls_that_differ_only_in_their_secrets_are_numbered_or_replaced() {
        let name = |query: &str, namesake| admit(format!("http://keyring.test/a.glb{query}").into(), namesake);
        let names = ["?v=1", "?v=2", "?v=1"].map(|query| name(query, Namesake::Number).display().to_string());
        assert_eq!(names, ["", "#2", ""].map(|end| format!("http://keyring.test/a.glb{end}")));
        assert!(whole_url(&names[1]).ends_with("?v=2"));

        name("?v=3", Namesake::Replace);
        name("", Namesake::Replace);
        assert!(whole_url(&names[0]).ends_with("?v=3"));
        assert_eq!(admit("what?.glb".into(), Namesake::Number), Path::new("what?.glb"));
    }
}
