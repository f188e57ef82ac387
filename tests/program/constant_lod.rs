//! Constant-LOD textures, against the extension's formula.

use std::collections::BTreeSet;

use glam::DVec2;

use crate::support::*;

const TEXELS: u32 = 64;

/// The texture's red follows u and its green v, smoothly, so that filtering changes little.
fn wave(coordinate: f64) -> f64 {
    0.5 + 0.4 * (coordinate * std::f64::consts::TAU).sin()
}

/// A square of ground in the plane z = 0, `reach_m` each way from `center_m`.
fn ground(parameters: &Value, center_m: DVec2, reach_m: f32) -> Gltf {
    let level = |texel: u32| {
        (255.0 * (1.055 * wave((f64::from(texel) + 0.5) / f64::from(TEXELS)).powf(1.0 / 2.4) - 0.055)).round() as u8
    };
    let mut scene = Gltf::default();
    let texture = scene.texture(&image::RgbaImage::from_fn(TEXELS, TEXELS, |x, y| [level(x), level(y), 0, 255].into()));
    let material = scene.unlit(WHITE);
    scene.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] =
        json!({"index": texture, "extensions": {CONSTANT_LOD: parameters}});
    let corners =
        [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|corner| Vec2::from(corner).extend(0.0) * reach_m);
    scene.draw_quad(corners, material);
    scene.first_primitive()["attributes"]["TEXCOORD_0"] = scene.floats(&[Vec2::splat(0.25); 4]).into();
    scene.json["nodes"][0]["translation"] = json!(center_m.extend(0.0));
    scene
}

fn formula(parameters: &Value, world_m: DVec2, depth_m: f64) -> Vec2 {
    let number = |key: &str, default: f64| parameters[key].as_f64().unwrap_or(default);
    let offset_m: DVec2 = serde_json::from_value(parameters["offset"].clone()).unwrap_or_default();
    let sample = |level: f64| {
        let divisor = level.exp2().clamp(number("minClampDistance", 1.0), number("maxClampDistance", 2.0_f64.powi(32)));
        ((world_m + offset_m) / divisor * number("repetitions", 1.0)).map(wave)
    };
    let level = depth_m.log2().floor();
    sample(level).lerp(sample(level + 1.0), depth_m.log2() - level).as_vec2()
}

/// Looks at `center_m` from `distance_m`, leaning back by `tilt` radians.
#[track_caller]
fn assert_follows_formula(parameters: &Value, center_m: DVec2, distance_m: f64, tilt: f64, projection: &str) {
    let (back, up) = (DVec3::new(0.0, -tilt.sin(), tilt.cos()), DVec3::new(0.0, tilt.cos(), tilt.sin()));
    let (eye, scene) =
        (center_m.extend(0.0) + back * distance_m, ground(parameters, center_m, 20.0 * distance_m as f32));
    let camera = format!("--eye={},{},{} --target={},{},0 --up=0,1,0", eye.x, eye.y, eye.z, center_m.x, center_m.y);
    let picture = scene.render_with(&format!("--size 240x160 --fov 90 --placement local {camera} {projection}"));
    for (x, y) in (0..WIDTH).step_by(7).flat_map(|x| (0..HEIGHT).map(move |y| (x, y))) {
        let aside = at(x as f32 + 0.5, y as f32 + 0.5).as_dvec3() / f64::from(EYE_M);
        let aside = DVec3::X * aside.x + up * aside.y;
        let (origin, ray) = if projection.is_empty() { (eye, aside - back) } else { (eye + aside * distance_m, -back) };
        let reach_m = -origin.z / ray.z;
        let wanted = formula(
            parameters,
            (origin + ray * reach_m).truncate(),
            if projection.is_empty() { reach_m } else { 3.0 * distance_m },
        );
        let found = picture.color(x, y).truncate();
        assert!(found.abs_diff_eq(wanted, 0.03), "at {x}, {y} from {distance_m} m: found {found}, wanted {wanted}");
    }
}

#[test]
fn it_is_exact_from_millimetres_to_the_farthest_clamp_in_both_projections() {
    for (distance_m, projection) in [0.003, 5.0, 1500.0, 1.3e9]
        .into_iter()
        .flat_map(|distance_m| BOTH_PROJECTIONS.map(|projection| (distance_m, projection)))
    {
        assert_follows_formula(&json!({"minClampDistance": 0}), DVec2::ZERO, distance_m, 0.0, projection);
    }
}

#[test]
fn there_is_no_seam_where_the_level_changes() {
    assert_follows_formula(&json!({}), DVec2::ZERO, 14.0, 0.45, "");
}

#[test]
fn repetitions_offset_and_clamps_apply() {
    let parameters = json!({"repetitions": 1.5, "offset": [2.25, -7], "minClampDistance": 6, "maxClampDistance": 20});
    for distance_m in [2.0, 11.0, 40.0] {
        assert_follows_formula(&parameters, DVec2::ZERO, distance_m, 0.2, "");
    }
}

#[test]
fn it_is_sharp_at_survey_coordinates() {
    assert_follows_formula(&json!({"minClampDistance": 0.01}), DVec2::new(500_123.37, 5_400_456.81), 0.4, 0.3, "");
}

#[test]
fn flags_edit_it_and_turn_it_off() {
    let scene = |parameters| ground(&parameters, DVec2::ZERO, 200.0);
    let edited = scene(json!({})).render("--lod-repetitions 2 --lod-offset=-3,5 --lod-max-clamp 70");
    edited.assert_like(&scene(json!({"repetitions": 2, "offset": [-3, 5], "maxClampDistance": 70})).render(""));
    scene(json!({})).render("--constant-lod false").assert_color(33, 44, [0.9, 0.9, 0.0, 1.0]);
}

#[test]
fn level_ground_takes_x_and_z() {
    let mut scene = ground(&json!({}), DVec2::ZERO, 200.0);
    let upright = scene.render("");
    // A quarter turn about X takes Y to Z, and the front to the underside.
    scene.json["nodes"][0]["rotation"] = json!([0.5_f64.sqrt(), 0, 0, 0.5_f64.sqrt()]);
    scene.render_with("--size 240x160 --fov 90 --eye=0,-80,0 --target=0,0,0 --up=0,0,1").assert_like(&upright);
}

#[test]
fn the_plane_can_be_forced() {
    let scene = ground(&json!({}), DVec2::ZERO, 200.0);
    scene.render("--lod-plane xy").assert_like(&scene.render(""));
    // The ground stands at z = 0, so with X and Z its v is zero all over.
    let striped = scene.render("--lod-plane xz");
    assert!((0..HEIGHT).all(|y| (striped.color(50, y).y - 0.5).abs() < 0.02));
}

#[test]
fn the_level_channel_has_a_hue_for_each_level_and_hatches_the_clamps() {
    let mut scene = ground(&json!({}), DVec2::ZERO, 200.0);
    // The channel is shaded by the base colour.
    scene.json["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] = json!(BLACK);
    let colors = |distance_m: f64, flags: &str| {
        let camera = format!("--size 240x160 --fov 60 --eye=0,0,{distance_m} --target=0,0,0 --up=0,1,0");
        let picture = scene.render_with(&format!("{camera} --channel lod-level {flags}"));
        picture.0.pixels().map(|pixel| pixel.0).collect::<BTreeSet<_>>()
    };
    let level_6 = colors(80.0, "");
    assert!(level_6.len() == 1 && colors(120.0, "") == level_6 && colors(130.0, "") != level_6);
    // Both clamps lie within level 6, which reaches from 64 m to 128 m.
    let clamps = "--lod-min-clamp 70 --lod-max-clamp 100";
    let [dark, light] = [[0, 0, 0, 255], [179, 179, 179, 255]].map(|hatching| &level_6 | &[hatching].into());
    for (distance_m, expected) in [(30.0, &dark), (68.0, &dark), (72.0, &level_6), (102.0, &light), (140.0, &light)] {
        assert_eq!(&colors(distance_m, clamps), expected, "at {distance_m} m");
    }
}

#[test]
fn the_level_tint_keeps_the_texture_readable_and_has_a_legend() {
    let scene = ground(&json!({"repetitions": 2}), DVec2::ZERO, 500.0);
    let [plain, tinted] = ["", "--lod-tint true"].map(|flags| scene.render(flags));
    let contrast = |picture: &Picture| {
        let levels: Vec<f32> = (0..50).map(|y| picture.color(10, y).y).collect();
        levels.iter().copied().fold(0.0, f32::max) - levels.iter().copied().fold(1.0, f32::min)
    };
    assert!(contrast(&tinted) > 0.6 * contrast(&plain) && tinted.color(10, 10).z > plain.color(10, 10).z + 0.005);
    // The legend's middle swatch is the level of the camera's target, in the hue that the shader gives it.
    let channel = scene.render("--channel lod-level").color(10, 10).normalize();
    let has_swatch = |(position, _): (Vec2, f32)| {
        let color = tinted.color(position.x as u32, position.y as u32);
        color.max_element() > 0.9 && color.normalize().abs_diff_eq(channel, 0.01)
    };
    assert!(tinted.brightnesses().filter(|&pixel| has_swatch(pixel)).count() > 80);
}

#[test]
fn ground_on_the_globe_looks_as_it_does_at_the_origin() {
    use crate::support::tiles::tileset;

    let mut scene = ground(&json!({}), DVec2::ZERO, 50.0);
    scene.json["nodes"][0]["rotation"] = json!(glam::Quat::from_rotation_x(-std::f32::consts::FRAC_PI_2));
    let folder = Folder::with(&scene);
    let seen_in = |[east, north, up, origin]: [DVec3; 4]| {
        let transform = glam::DMat4::from(glam::DAffine3::from_cols(east, north, up, origin)).to_cols_array();
        let volume = json!({"box": [0, 0, 0, 50, 0, 0, 0, 50, 0, 0, 0, 1]});
        let root = json!({"transform": transform, "boundingVolume": volume, "geometricError": 0, "content": {"uri": "model.glb"}});
        folder.write("tileset.json", tileset(root).to_string());
        let [eye, target, up] =
            [origin + 2.0 * east + 5.0 * up - 3.0 * north, origin, up].map(|at| format!("{},{},{}", at.x, at.z, -at.y));
        folder.render(&format!("tileset.json --size 120x80 --eye={eye} --target={target} --up={up}"))
    };
    let (sine, cosine) = 0.7_f64.sin_cos();
    let up = DVec3::new(cosine, sine, 0.0);
    seen_in([DVec3::Z.cross(up), DVec3::Z, up, up * 6_378_137.0]).assert_like(&seen_in([
        DVec3::X,
        DVec3::Y,
        DVec3::Z,
        DVec3::ZERO,
    ]));
}
