//! Assembles WGSL from the files in `shaders/`, which use WESL's `import` and `@if`.

use wesl::{CompileOptions, Feature, NoMangler, VirtualResolver};

macro_rules! modules {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../../../shaders/", $path, ".wgsl")))),*]
    };
}

const MODULES: &[(&str, &str)] = modules![
    "common/brdf",
    "common/camera",
    "common/color",
    "common/cutout",
    "common/environment",
    "common/exact",
    "common/ink",
    "common/layers",
    "common/lighting",
    "common/mapping",
    "common/material",
    "common/mesh",
    "common/openness",
    "common/paint",
    "common/planes",
    "common/sections",
    "common/segment",
    "common/shading",
    "common/shadows",
    "common/stroke",
    "common/surface_inputs",
    "common/thin_film",
    "composite",
    "constant_lod",
    "cover",
    "depth_shading",
    "fills",
    "grid",
    "lines",
    "lines_scan",
    "lines_walk",
    "occlusion",
    "outline",
    "points",
    "screen",
    "sky",
    "splats",
    "strips",
    "surface",
    "terrain",
];

/// `constants` is the source of the module of that name, and `features` are the `@if` names that hold.
pub fn assemble(root: &str, constants: &str, features: impl IntoIterator<Item = String>) -> Result<String, String> {
    let module_path = |path: &str| {
        format!("package::{}", path.replace('/', "::")).parse().map_err(|_| format!("{path} is no module path"))
    };
    let mut resolver = VirtualResolver::new();
    for &(path, source) in MODULES.iter().chain(&[("constants", constants)]) {
        resolver.add_module(module_path(path)?, source.into());
    }
    // wgpu validates the result, and far faster.
    let mut options = CompileOptions { validate: false, ..CompileOptions::default() };
    options.features.flags.extend(features.into_iter().map(|name| (name, Feature::Enable)));
    wesl::compile(&module_path(root)?, &resolver, &NoMangler, &options)
        .map(|result| result.to_string())
        .map_err(|error| error.to_string())
}
