//! Checks a file's version of glTF.

use serde_json::Value;

use crate::base::storage::ReadError;
use crate::formats::json::field::Field;
use crate::scene::Code;

/// Fails for anything but glTF 2, and warns of the contents of a later minor version that are not read.
pub fn check(root: &Field) -> Result<(), ReadError> {
    let asset = root.value().get("asset");
    let version = |key| match asset?.get(key)? {
        Value::String(text) => Some(text.clone()),
        other => Some(other.to_string()),
    };
    let major = |version: &str| version.split('.').next().and_then(|major| major.parse::<u32>().ok());
    match version("version") {
        Some(version) if major(&version) == Some(1) => {
            return Err(ReadError::unsupported("it is glTF 1.0; linework reads glTF 2.0"));
        }
        Some(version) if major(&version).is_some_and(|major| major != 2) => {
            return Err(ReadError::unsupported(format!("it is glTF {version}; linework reads glTF 2.0")));
        }
        None if root.value().get("meshes").is_some_and(Value::is_object) => {
            return Err(ReadError::unsupported("it is glTF 1.0; linework reads glTF 2.0"));
        }
        None if asset.is_none() && !root.json().has("meshes") => {
            return Err(ReadError::unsupported("it is JSON, but not glTF: it has no asset"));
        }
        _ => {}
    }
    if let Some(asset) = root.require("asset") {
        let is_major_and_minor = |text: &str| text.strip_prefix("2.").is_some_and(|minor| minor.parse::<u32>().is_ok());
        if let Some(version) =
            asset.require("version").filter(|version| version.text().is_some_and(|text| !is_major_and_minor(text)))
        {
            version.report(Code::VersionInvalid, "must be a major and a minor number, such as \"2.0\"");
        }
        if let Some(min_version) = version("minVersion").filter(|min_version| min_version != "2.0") {
            let minor = |version: &str| version.split_once('.')?.1.parse::<u32>().ok();
            let own = version("version").unwrap_or_default();
            if (major(&min_version), minor(&min_version)) > (major(&own), minor(&own)) {
                asset
                    .member("minVersion")
                    .report(Code::VersionInvalid, format!("must not be greater than the version, which is {own}"));
            }
            asset.report(Code::VersionUnsupported, format!("the file needs glTF {min_version}; it is read as 2.0"));
        }
    }
    report_later_content(root);
    Ok(())
}

fn report_later_content(root: &Field) {
    if root.json().has("externalAssets") {
        root.member("externalAssets").report(
            Code::VersionUnsupported,
            "external assets, which glTF 2.1 adds, are not read, so their parts are missing",
        );
    }
}
