//! How an exporter tests its output with linework, in its own `cargo test`.
//!
//! `cargo test --example exporter_test` runs the tests, and `cargo run --example exporter_test` writes the baseline
//! anew after a change that was meant.

use std::path::PathBuf;

use linework::{Error, Model, Picture, Renderer, View};

const DASH_DOT: u16 = 0x27FF;

/// The exporter under test. It writes a `.glb` with one dashed polyline.
fn export(width_px: f32, pattern: u16) -> Vec<u8> {
    let points: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [4.0, 0.0, 0.0], [4.0, 2.0, 0.0]];
    let binary: Vec<u8> = points.as_flattened().iter().flat_map(|number| number.to_le_bytes()).collect();
    let mut json = serde_json::json!({
        "asset": {"version": "2.0"},
        "extensionsUsed": ["BENTLEY_materials_line_style"],
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"mode": 3, "attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [{"extensions": {"BENTLEY_materials_line_style": {"width": width_px, "pattern": pattern}}}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3, "min": points[0], "max": points[2]}],
        "bufferViews": [{"buffer": 0, "byteLength": binary.len()}],
        "buffers": [{"byteLength": binary.len()}],
    })
    .to_string()
    .into_bytes();
    json.resize(json.len().next_multiple_of(4), b' ');

    let word = |number: usize| (number as u32).to_le_bytes();
    let header = [*b"glTF", word(2), word(28 + json.len() + binary.len())];
    [header.as_flattened(), &word(json.len()), b"JSON", &json, &word(binary.len()), b"BIN\0", &binary].concat()
}

fn baseline_path() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("examples/exporter_test/baseline.png")
}

fn draw(glb: Vec<u8>, view: &View) -> Result<Picture, Error> {
    Renderer::new()?.render(&Model::from_bytes("polyline.glb", glb)?, view)
}

fn main() -> Result<(), Error> {
    draw(export(3.0, DASH_DOT), &View::default().with_size(240, 140).with_camera("front"))?.save(baseline_path())
}

#[test]
fn the_export_has_no_faults() -> Result<(), Error> {
    assert_eq!(Model::from_bytes("polyline.glb", export(3.0, DASH_DOT))?.findings()?, []);
    Ok(())
}

#[test]
fn a_negative_width_is_a_finding_that_says_where_it_is() -> Result<(), Error> {
    let findings = Model::from_bytes("polyline.glb", export(-3.0, DASH_DOT))?.findings()?;
    assert_eq!(findings[0].severity, linework::Severity::Error);
    assert_eq!(findings[0].pointer, "/materials/0/extensions/BENTLEY_materials_line_style/width");
    Ok(())
}

#[test]
fn the_export_looks_like_its_baseline_and_one_changed_bit_does_not() -> Result<(), Error> {
    // The baseline carries the view that made it.
    let (baseline, view) = (Picture::read(baseline_path())?, View::read(baseline_path())?);
    let difference = draw(export(3.0, DASH_DOT), &view)?.compare(&baseline)?;
    assert_eq!(difference.changed_pixels, 0, "{difference}");
    assert!(draw(export(3.0, DASH_DOT ^ 1), &view)?.compare(&baseline)?.changed_pixels > 0);
    Ok(())
}
