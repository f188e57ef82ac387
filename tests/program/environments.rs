//! An `.hdr`'s light held against its integral, and the sky.

use std::f32::consts::PI;

use crate::support::lighting::*;
use crate::support::*;

const ROWS: u32 = 64;

fn facing(normal: Vec3, mut scene: Gltf) -> Gltf {
    scene.first_primitive()["attributes"]["NORMAL"] = scene.floats(&[normal; 4]).into();
    scene
}

#[test]
fn a_sun_lights_a_matte_surface_by_the_cosine_and_leaves_its_back_to_the_sky() {
    let sky = hdr(ROWS, |_, row| if row == 0 { 512.0 } else { 0.5 });
    let sun = 511.5 * (PI / ROWS as f32).sin().powi(2);
    for height in [0.8_f32, 0.3, -0.3, -0.9] {
        let scene = facing(Vec3::new(0.0, height, (1.0 - height * height).sqrt()), chalk(grey(0.4), |_| json!({})));
        scene.render_under(&sky, "").assert_color(120, 80, grey(0.4 * (0.5 + sun * height.max(0.0)) - TONE_OFFSET));
    }
}

#[test]
fn the_sky_is_the_environment_sharp_or_blurred_and_shows_through_glass() {
    // The camera looks along -Z, which is a quarter of the way across the image.
    let sky = hdr(ROWS, |column, _| if column < ROWS / 2 { 0.75 } else { 0.25 });
    let pane = chalk(
        [1.0, 0.5, 0.0, 1.0],
        |_| json!({"pbrMetallicRoughness": {"roughnessFactor": 0}, "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}}}),
    );
    let sharp = pane.render_under(&sky, "--sky sharp");
    sharp.assert_color(112, 20, grey(0.75 - TONE_OFFSET));
    sharp.assert_color(128, 20, grey(0.25 - TONE_OFFSET));
    sharp.assert_color(112, 80, [0.71, 0.355, 0.0, 1.0]);
    let blurred = pane.render_under(&sky, "--sky blurred");
    assert!(blurred.brightness(114, 20) < 0.66 && blurred.brightness(126, 20) > 0.26);
    blurred.assert_color(10, 20, grey(0.75 - TONE_OFFSET));
}

#[test]
fn the_brightest_part_of_an_environment_casts_the_shadow() {
    // The sun is 45° to the left of +Z, on the horizon.
    let sky = hdr(ROWS, |column, row| if column == 112 && row / 2 == 15 { 200.0 } else { 0.25 });
    let mut scene = chalk(grey(0.6), |_| json!({}));
    scene.draw_triangles("Block", &block([80.0, 50.0, 100.0, 110.0], 0.0, 30.0), RED);
    let [plain, shadowed] =
        ["", "--shadows true"].map(|flags| scene.render_under(&sky, &format!("--orthographic {flags}")));
    assert!(plain.brightness(115, 80) > 0.2);
    shadowed.assert_color(115, 80, grey(0.6 * 0.25 - TONE_OFFSET));
    shadowed.assert_color(150, 80, grey(plain.brightness(150, 80)));
}

#[test]
fn lines_are_drawn_the_same_under_an_environment() {
    let mut scene = chalk(grey(0.4), |_| json!({}));
    scene.draw_line(&[at(10.0, 10.0), at(230.0, 10.0)], WHITE, 4.0, 0x00FF);
    let lit = scene.render_under(&hdr(8, |_, _| 0.5), "");
    lit.assert_color(120, 80, grey(0.4 * 0.5 - TONE_OFFSET));
    assert_eq!(lit.row(10, 10..42), "########........".repeat(2));
}
