//! Occlusion, shadows and the shading of clouds: where they darken, and all that they leave alone.

use std::f32::consts::PI;

use crate::support::lighting::*;
use crate::support::*;

const OCCLUSION: &str = "--ambient-occlusion true";
const LAMP_SHADOWS: &str = "--environment-intensity 0 --orthographic --shadows true";

/// A floor that faces the camera, and on it a block 30 m high whose left wall is at x = 150.
fn block_on_a_floor(block_material: Value) -> Gltf {
    let mut scene = chalk(grey(0.5), |_| json!({}));
    let material = scene.material("Block", grey(0.5), block_material);
    let block = scene.primitive(TRIANGLES, block([150.0, 50.0, 170.0, 110.0], 0.0, 30.0).as_flattened(), &[], material);
    scene.draw("Block", block);
    scene
}

#[test]
fn occlusion_darkens_a_corner_smoothly_and_nothing_far_from_it() {
    let scene = block_on_a_floor(json!({}));
    let plain = scene.render("");
    for picture in scene.render_on_each_back_end(OCCLUSION) {
        let kept = |x, y| picture.brightness(x, y) / plain.brightness(x, y);
        assert!(kept(148, 80) < 0.7 && kept(100, 80) > 0.99, "{} {}", kept(148, 80), kept(100, 80));
        assert!((128..148).all(|x| kept(x + 1, 80) <= kept(x, 80) + 0.015), "it darkens toward the wall");
        assert!((72..88).all(|y| (kept(145, y) - kept(145, 80)).abs() < 0.02), "it is even along the wall");
    }
}

#[test]
fn occlusion_leaves_a_slope_a_lone_box_and_what_is_far_behind_a_thing_as_they_are() {
    let mut scene = Gltf::default();
    let material = scene.material("Chalk", grey(0.5), json!({}));
    scene.draw_quad(
        rectangle([-400.0, -300.0, 640.0, 460.0], 0.0).map(|corner| corner.with_z(corner.y * 0.3 - 200.0)),
        material,
    );
    let block =
        scene.primitive(TRIANGLES, block([150.0, 90.0, 180.0, 120.0], -20.0, 10.0).as_flattened(), &[], material);
    scene.draw("Block", block);
    for projection in BOTH_PROJECTIONS {
        assert_eq!(scene.render(&format!("{OCCLUSION} {projection}")).differences(&scene.render(projection), 2), 0);
    }
}

#[test]
fn lines_and_unlit_colours_stay_exact_in_a_shadowed_corner() {
    let mut scene = with_sun(block_on_a_floor(json!({})), PI, 45.0);
    scene.draw_line(&[at(146.0, 55.0), at(146.0, 75.0)], RED, 4.0, SOLID);
    let green = scene.unlit(GREEN);
    scene.draw_quad(rectangle([140.0, 85.0, 150.0, 100.0], 0.1), green);
    let picture = scene.render(&format!("{OCCLUSION} --shadows true --side-light true"));
    assert_eq!([picture.0[(146, 65)].0, picture.0[(146, 92)].0], [[255, 0, 0, 255], [0, 255, 0, 255]]);
}

#[test]
fn a_suns_shadow_is_as_long_as_its_block_is_high() {
    let scene = with_sun(block_on_a_floor(json!({})), PI, 45.0);
    let lit = 0.5 * 0.5_f32.sqrt() - TONE_OFFSET;
    for picture in scene.render_on_each_back_end(LAMP_SHADOWS) {
        let shadow_px: f32 = (100..150).map(|x| 1.0 - picture.brightness(x, 80) / lit).sum();
        assert_near(shadow_px, 30.0, 0.5);
        picture.assert_color(149, 80, BLACK);
        picture.assert_color(160, 80, grey(lit));
    }
}

#[test]
fn a_shadow_is_softer_the_higher_its_caster_is() {
    let mut scene = with_sun(chalk(grey(0.5), |_| json!({})), PI, 45.0);
    let sheet = scene.material("Sheet", grey(0.5), json!({}));
    scene.draw_quad(rectangle([150.0, 50.0, 170.0, 110.0], 30.0), sheet);
    scene.draw_quad(rectangle([145.0, 50.0, 152.0, 110.0], 2.0), sheet);
    let zoomed = scene.render_with(
        "--size 960x640 --environment-intensity 0 --shadows true --eye=15,30,24 --target=15,30,0 --fov 50",
    );
    let lit = 0.5 * 0.5_f32.sqrt() - TONE_OFFSET;
    let rim_px = |x| (280..360).filter(|&y| (0.1..0.9).contains(&(zoomed.brightness(x, y) / lit))).count();
    assert!(rim_px(300) >= rim_px(735) + 2, "{} {}", rim_px(300), rim_px(735));
}

#[test]
fn only_what_is_there_and_solid_casts_a_shadow() {
    let clear = json!({"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, 0.3]}});
    let cases = [
        (json!({"alphaMode": "BLEND"}), "", true),
        (clear, "", false),
        (json!({"extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}}}), "", false),
        (json!({"alphaMode": "MASK", "alphaCutoff": 2}), "", false),
        (json!({}), "--hide name=Block", false),
        (json!({}), "--section=0,0,5,0,0,1", false),
    ];
    for (material, flags, casts) in cases {
        let picture = with_sun(block_on_a_floor(material.clone()), PI, 45.0).render(&format!("{LAMP_SHADOWS} {flags}"));
        assert_eq!(picture.brightness(135, 80) < 0.01, casts, "{material} {flags}");
    }
}

#[test]
fn a_spot_lights_shadow_spreads_from_where_it_stands() {
    let mut scene = block_on_a_floor(json!({}));
    let spot = json!({"type": "spot", "intensity": 40_000, "spot": {"innerConeAngle": 1.0, "outerConeAngle": 1.1}});
    scene.json["extensions"] = json!({"KHR_lights_punctual": {"lights": [spot]}});
    let lamp =
        scene.add("nodes", json!({"translation": [90, 0, 90], "extensions": {"KHR_lights_punctual": {"light": 0}}}));
    scene.show(lamp);
    // The block's far rim is 60 m from the lamp's foot and a third of the way up, so its shadow ends 90 m from there.
    let (picture, plain) = (scene.render(LAMP_SHADOWS), scene.render(LAMPS_ONLY));
    assert!(plain.brightness(123, 80) > 0.1);
    picture.assert_color(123, 80, BLACK);
    picture.assert_color(116, 80, grey(plain.brightness(116, 80)));
}

#[test]
fn the_studios_shadow_falls_away_from_its_key_light_and_a_side_light_tells_walls_apart() {
    let scene = block_on_a_floor(json!({}));
    let [plain, shadowed, sided] =
        ["--orthographic", "--orthographic --shadows true", "--side-light true"].map(|flags| scene.render(flags));
    let kept = |x, y| shadowed.brightness(x, y) / plain.brightness(x, y);
    assert!((0.4..0.7).contains(&kept(174, 118)) && kept(140, 60) == 1.0, "{}", kept(174, 118));
    let unsided = scene.render("");
    assert!(
        sided.brightness(158, 80) > 1.2 * unsided.brightness(158, 80)
            && sided.brightness(100, 80) == unsided.brightness(100, 80)
    );
}

#[test]
fn a_cloud_is_shaded_beside_a_step_in_its_depth_whether_splatted_or_not() {
    let point = |k: u32| {
        at((k % 200 + 20) as f32 + 0.5, (k / 200 + 20) as f32 + 0.5).with_z(if k % 200 < 100 { 0.0 } else { 30.0 })
    };
    let mut scene = Gltf::default();
    let material = scene.unlit(WHITE);
    let cloud = scene.primitive(POINTS, &(0..24_000).map(point).collect::<Vec<_>>(), &[], material);
    scene.draw("Cloud", cloud);
    let mut pictures = scene.render_on_each_back_end(&format!("{OCCLUSION} --orthographic --tolerance 0"));
    pictures.push(scene.render(&format!("{OCCLUSION} --orthographic")));
    for picture in &pictures {
        assert!(
            picture.brightness(117, 80) < 0.6
                && picture.brightness(60, 80) == 1.0
                && picture.brightness(125, 80) == 1.0
        );
        assert!(picture.differences(&pictures[0], 3) < 20);
    }
}
