//! Assembles WGSL from the files in `shaders/`, which use WESL's `import` and `@if`.

use wesl::{CompileOptions, Feature, NoMangler, VirtualResolver};

macro_rules! modules {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../../../shaders/", $path, ".wgsl")))),*]
    };
}

/// Each file's path within `shaders/`, and its source.
pub const MODULES: &[(&str, &str)] = modules![
    "background/grid",
    "background/sky",
    "common/branching",
    "common/camera",
    "common/color",
    "common/depth_slope",
    "common/exact",
    "common/full_screen",
    "common/mapping",
    "common/material",
    "common/oit",
    "common/overrides",
    "common/sections",
    "constant_lod/draw",
    "constant_lod/sampling",
    "lighting/ambient_occlusion",
    "lighting/brdf",
    "lighting/environment",
    "lighting/lights",
    "lighting/shadows",
    "lighting/thin_film",
    "lines/build",
    "lines/coverage",
    "lines/draw",
    "lines/rims",
    "lines/scan",
    "lines/segment",
    "points/compute",
    "points/draw",
    "points/eye_dome",
    "points/layer",
    "points/occluders",
    "points/seed",
    "post/ambient_occlusion",
    "post/blend_layer",
    "post/oit_composite",
    "post/screen",
    "post/selection_outline",
    "section_fills",
    "splats/draw",
    "splats/footprint",
    "splats/limits",
    "splats/project",
    "splats/resolve",
    "splats/sort",
    "strips",
    "strokes",
    "terrain",
    "triangles/cutout",
    "triangles/flat",
    "triangles/fragment_stage",
    "triangles/height_tint",
    "triangles/surface",
    "triangles/surface_inputs",
    "triangles/vertex_stage",
];

/// `constants` is the source of the `constants` module, and `features` are the `@if` names that are true.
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
