//! Writes the sample models in `assets/`: `cargo run --example samples`.

mod gltf;
mod ground;
mod metadata;
mod showcase;
mod simple;
mod solids;
mod village;

use std::path::PathBuf;

fn samples() -> [(PathBuf, Vec<u8>); 7] {
    let all = [
        ("showcase.glb", showcase::build().glb()),
        ("line-styles.glb", simple::line_styles().glb()),
        ("constant-lod.glb", simple::constant_lod().glb()),
        ("restart.glb", simple::restart().glb()),
        ("terrain.glb", simple::terrain().glb()),
        ("cad-part.glb", simple::cad_part().glb()),
        ("village.zip", village::build()),
    ];
    all.map(|(name, bytes)| ([env!("CARGO_MANIFEST_DIR"), "assets", name].iter().collect(), bytes))
}

fn main() -> std::io::Result<()> {
    samples()
        .into_iter()
        .try_for_each(|(path, bytes)| std::fs::write(&path, bytes).inspect(|()| println!("{}", path.display())))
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
    // How an archive is packed may differ from one processor to another.
    let unpacked = |bytes: Vec<u8>| {
        let Ok(mut archive) = zip::ZipArchive::new(std::io::Cursor::new(bytes.clone())) else { return bytes };
        let mut all = Vec::new();
        (0..archive.len())
            .for_each(|index| _ = std::io::copy(&mut archive.by_index(index).unwrap(), &mut all).unwrap());
        all
    };
    for (path, bytes) in samples() {
        assert!(
            unpacked(std::fs::read(&path).unwrap()) == unpacked(bytes),
            "{} is stale: run `cargo run --example samples`",
            path.display()
        );
    }
}
