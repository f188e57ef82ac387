//! Writes the sample models in `assets/`: `cargo run --example samples`.

mod gltf;
mod ground;
mod showcase;
mod simple;
mod solids;

use std::path::PathBuf;

fn samples() -> [(PathBuf, gltf::Gltf); 6] {
    let all = [
        ("showcase", showcase::build()),
        ("line-styles", simple::line_styles()),
        ("constant-lod", simple::constant_lod()),
        ("restart", simple::restart()),
        ("terrain", simple::terrain()),
        ("cad-part", simple::cad_part()),
    ];
    all.map(|(name, model)| ([env!("CARGO_MANIFEST_DIR"), "assets", &format!("{name}.glb")].iter().collect(), model))
}

fn main() -> std::io::Result<()> {
    samples()
        .into_iter()
        .try_for_each(|(path, model)| std::fs::write(&path, model.glb()).inspect(|()| println!("{}", path.display())))
}

/// A linear colour from `0xRRGGBB` in sRGB.
fn rgb(hex: u32) -> [f32; 4] {
    let [_, red, green, blue] =
        hex.to_be_bytes().map(|level| ((f64::from(level) / 255.0 + 0.055) / 1.055).powf(2.4) as f32);
    [red, green, blue, 1.0]
}

fn translucent(hex: u32, alpha: f32) -> [f32; 4] {
    let [red, green, blue, _] = rgb(hex);
    [red, green, blue, alpha]
}

/// The direction at a share of a full turn. It is worked out in 64 bits, so that the last digit of a
/// platform's sine does not reach the file.
fn heading(turns: f32) -> glam::Vec2 {
    let exact = glam::DVec2::from_angle(f64::from(turns) * std::f64::consts::TAU);
    ((exact * 1e9).round() / 1e9).as_vec2()
}

#[test]
fn the_assets_are_what_the_generator_writes() {
    for (path, model) in samples() {
        assert!(
            std::fs::read(&path).unwrap() == model.glb(),
            "{} is stale: run `cargo run --example samples`",
            path.display()
        );
    }
}
