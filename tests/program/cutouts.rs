//! Textures at a distance and at the rims of triangles.

use image::RgbaImage;

use crate::support::*;

/// The square of [`Gltf::draw_mapped_square`], with the image on it so many times a side.
fn tiled(image: &RgbaImage, alpha_mode: &str, times: f32) -> Gltf {
    let mut scene = Gltf::default();
    let (material, texture) = (scene.unlit(WHITE), scene.texture(image));
    let more = json!({"alphaMode": alpha_mode, "pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}});
    merge(&mut scene.json["materials"][material], more);
    scene.draw_mapped_square(material);
    scene.first_primitive()["attributes"]["TEXCOORD_0"] =
        scene.floats(&[Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO].map(|uv| uv * times)).into();
    scene
}

fn cover(scene: &Gltf, flags: &str) -> f32 {
    scene.render(flags).area() / (120.0 * 100.0)
}

#[test]
fn a_fence_keeps_its_cover_and_its_colour_at_any_distance() {
    for (wire, wanted) in [(2, 0.234), (10, 0.859)] {
        let fence =
            RgbaImage::from_fn(64, 64, |x, y| if x % 16 < wire || y % 16 < wire { [255; 4] } else { [0; 4] }.into());
        for (mode, times, flags) in
            [("MASK", 4.0, ""), ("MASK", 40.0, ""), ("MASK", 40.0, "--samples 1"), ("BLEND", 40.0, "")]
        {
            assert_near(cover(&tiled(&fence, mode, times), flags), wanted, 0.04);
        }
    }
}

#[test]
fn alpha_just_past_the_cutoff_stays_solid_and_just_short_of_it_clear() {
    for times in [1.0, 2.5, 40.0] {
        for (alpha, wanted) in [(140, 1.0), (115, 0.0)] {
            let even = RgbaImage::from_pixel(64, 64, [255, 255, 255, alpha].into());
            assert_near(cover(&tiled(&even, "MASK", times), ""), wanted, 0.002);
        }
    }
}

#[test]
fn multisampling_reads_nothing_outside_a_chart() {
    let is_in_chart = |texel: u32| (6..250).contains(&texel);
    let atlas = RgbaImage::from_fn(256, 256, |x, y| {
        if is_in_chart(x) && is_in_chart(y) { [255; 4] } else { [255, 0, 0, 255] }.into()
    });
    let mut scene = tiled(&atlas, "OPAQUE", 1.0);
    scene.json["textures"][0]["sampler"] = scene.add("samplers", json!({"minFilter": 9729})).into();
    let chart = [Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO].map(|uv| (uv * 240.0 + 8.0) / 256.0);
    scene.first_primitive()["attributes"]["TEXCOORD_0"] = scene.floats(&chart).into();
    let picture = scene.render_with("--size 240x160 --eye=900,700,800 --target=0,0,0");
    assert!(picture.area() > 100.0 && picture.0.pixels().all(|pixel| pixel[0] == pixel[1]));
}
