//! Clouds are drawn by compute or by the point rasteriser. `--tolerance 0` draws them as quads, to hold those against.

use ::gltf::json::accessor::UNSIGNED_BYTE;

use crate::support::*;

fn place_of(number: u32) -> Vec3 {
    let scattered = |step: f64| (f64::from(number) * step).fract() as f32;
    let place = at(10.0 + 220.0 * scattered(0.754_877_666), 10.0 + 140.0 * scattered(0.569_840_291));
    place.with_z(if number.is_multiple_of(2) { -place.x.abs() / 4.0 } else { -40.0 })
}

/// A bowl of points in no order, whose near side hides its far side, with a byte for each channel of their colours.
pub fn cloud(diameter_px: u32) -> Gltf {
    let points: Vec<Vec3> = (0..24_000).map(place_of).collect();
    let colors: Vec<[u8; 4]> =
        (0..points.len()).map(|number| [[255, 40, 0, 255], [0, 90, 255, 255]][number % 2]).collect();
    let mut scene = Gltf::default();
    let material = scene.material("Cloud", WHITE, json!({"extensions": {POINT_STYLE: {"diameter": diameter_px}}}));
    let (mut primitive, view) = (scene.primitive(POINTS, &points, &[], material), scene.view(colors.as_flattened()));
    let accessor = json!({"bufferView": view, "componentType": UNSIGNED_BYTE, "normalized": true, "count": colors.len(), "type": "VEC4"});
    primitive["attributes"]["COLOR_0"] = scene.add("accessors", accessor).into();
    scene.draw("Cloud", primitive);
    scene
}

/// The numbers of pixels that a test allows to differ besides the usual few, under a GPU's tuning and under the other.
type Allowance = [usize; 2];

const NO_MORE: Allowance = [0, 0];
/// Where the rim of a near point lies over a far point of another colour, compute averages the two.
const AVERAGED_RIMS: Allowance = [1000, 0];

/// Asserts that under each tuning, few of the 30,000 pixels differ by more than some levels from those of the quads.
#[track_caller]
fn assert_like_quads(scene: &Gltf, flags: &str, levels: u8, allowance: Allowance) {
    let folder = Folder::with(scene);
    let arguments = format!("model.glb {} {flags}", pixel_camera(DVec3::ZERO));
    let quads = folder.render(&format!("{arguments} --tolerance 0"));
    assert!(quads.area() > 200.0);
    for (tuning, allowed) in ["hardware", "software"].into_iter().zip(allowance) {
        // A quad's corners are rounded, which can tip a pixel at the rim of a point's solid core.
        let differing = folder.render_as(tuning, &arguments).differences(&quads, levels);
        assert!(differing < 150 + allowed, "{differing} pixels differ with {flags:?} and the {tuning} tuning");
    }
}

fn white_cloud(diameter_px: u32) -> Gltf {
    let mut scene = cloud(diameter_px);
    scene.first_primitive()["attributes"].as_object_mut().unwrap().remove("COLOR_0");
    scene
}

/// Returns the cloud with colours that change only slowly, so that the order of a pixel's points cannot show.
fn smooth_cloud(diameter_px: u32) -> Gltf {
    let mut scene = cloud(diameter_px);
    let colors: Vec<Vec3> = (0..24_000).map(|number| place_of(number).abs() / Vec3::new(120.0, 80.0, 60.0)).collect();
    scene.first_primitive()["attributes"]["COLOR_0"] = scene.floats(&colors).into();
    scene
}

#[test]
fn a_cloud_is_drawn_as_it_would_be_in_quads() {
    for (diameter_px, flags) in [(5, ""), (4, "--section=20,0,0,1,0,0"), (14, ""), (4, "--ambient-occlusion true")] {
        assert_like_quads(&cloud(diameter_px), flags, 6, AVERAGED_RIMS);
    }
    for (diameter_px, flags) in [(1, ""), (2, "--orthographic"), (2, "--x-ray true")] {
        assert_like_quads(&white_cloud(diameter_px), flags, 6, NO_MORE);
    }
}

#[test]
fn a_lit_or_textured_or_translucent_cloud_is_too() {
    let mut lit = smooth_cloud(4);
    lit.first_primitive()["attributes"]["NORMAL"] = lit.floats(&vec![Vec3::new(0.6, 0.0, 0.8); 24_000]).into();
    lit.json["materials"][0]["extensions"].as_object_mut().unwrap().remove("KHR_materials_unlit");
    assert_like_quads(&lit, "", 12, NO_MORE);

    let mut textured = smooth_cloud(4);
    let texture = textured.texture(&halves([255, 0, 0, 255], [0, 255, 0, 255]));
    textured.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": texture});
    textured.first_primitive()["attributes"]["TEXCOORD_0"] =
        textured.floats(&vec![Vec2::new(0.75, 0.5); 24_000]).into();
    assert_like_quads(&textured, "", 24, NO_MORE);

    let mut translucent = cloud(2);
    merge(
        &mut translucent.json["materials"][0],
        json!({"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, 0.4]}}),
    );
    assert_like_quads(&translucent, "", 3, NO_MORE);
}

#[test]
fn a_cloud_among_surfaces_lines_and_glass_is_too() {
    for (diameter_px, flags) in [(1, "--samples 1"), (2, "--orthographic"), (4, "--section=20,0,0,1,0,0")] {
        let mut scene = white_cloud(diameter_px);
        scene.draw_triangles("Wall", &block([40.0, 30.0, 100.0, 130.0], -30.0, -12.0), GREEN);
        assert_like_quads(&scene, flags, 24, NO_MORE);

        let glass = scene.unlit([1.0, 1.0, 0.0, 0.5]);
        scene.json["materials"][glass]["alphaMode"] = "BLEND".into();
        for (area, z) in [([130.0, 20.0, 170.0, 140.0], 5.0), ([170.0, 20.0, 230.0, 140.0], -60.0)] {
            scene.draw_quad(rectangle(area, z), glass);
        }
        assert_like_quads(&scene, flags, 24, NO_MORE);

        // Where a pixel has points on both sides of the line's soft rim, they all go by the one that shows most.
        scene.draw_line(&[at(5.0, 80.0).with_z(-50.0), at(235.0, 90.0).with_z(10.0)], RED, 3.0, SOLID);
        assert_like_quads(&scene, flags, 24, [150, 150]);
    }
}

#[test]
fn a_faint_dark_cloud_keeps_its_colour() {
    let mut scene = Gltf::default();
    let material =
        scene.material("Haze", [0.03, 0.01, 0.005, 0.01], json!({"extensions": {POINT_STYLE: {"diameter": 8}}}));
    let points: Vec<Vec3> = (0..24_000).map(|number| place_of(number) / 8.0).collect();
    let primitive = scene.primitive(POINTS, &points, &[], material);
    scene.draw("Haze", primitive);
    let [red, green, blue, _] = scene.render("").0.get_pixel(120, 80).0;
    assert!(red.abs_diff(48) < 3 && green.abs_diff(25) < 3 && blue.abs_diff(16) < 3, "{red} {green} {blue}");
}

#[test]
fn a_cloud_that_falls_into_one_pixel_keeps_its_colour() {
    let mut scene = Gltf::default();
    let material =
        scene.material("Cloud", [1.0, 0.25, 0.0, 1.0], json!({"extensions": {POINT_STYLE: {"diameter": 3}}}));
    let primitive = scene.primitive(POINTS, &vec![at(120.5, 80.5); 400_000], &[], material);
    scene.draw("Cloud", primitive);
    scene.render("").assert_color(120, 80, [1.0, 0.25, 0.0, 1.0]);
}
