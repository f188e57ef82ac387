//! Each part of a material, held against its specification's formula.

use std::f32::consts::PI;

use crate::support::lighting::*;
use crate::support::*;

#[test]
fn a_variant_swaps_the_material() {
    let mut scene = Gltf::default();
    let (plain, painted) = (scene.unlit(RED), scene.unlit(GREEN));
    scene.draw_mapped_square(plain);
    scene.json["extensions"] =
        json!({"KHR_materials_variants": {"variants": [{"name": "Other"}, {"name": "Painted"}]}});
    scene.first_primitive()["extensions"] =
        json!({"KHR_materials_variants": {"mappings": [{"material": painted, "variants": [1]}]}});
    for (flags, color) in [("", RED), ("--variant 0", RED), ("--variant Painted", GREEN)] {
        scene.render(flags).assert_color(120, 80, color);
    }
}

#[test]
fn a_texture_transform_scales_then_turns_then_shifts() {
    // Each with two pixels that are red and blue under it.
    let cases = [
        (json!({"offset": [0.5, 0]}), (150, 80), (90, 80)),
        (json!({"scale": [2, 1]}), (135, 80), (105, 80)),
        // A quarter turn makes u of v.
        (json!({"rotation": PI / 2.0}), (150, 55), (90, 105)),
        (json!({"rotation": PI / 2.0, "scale": [1, 2], "offset": [0.5, 0]}), (150, 67), (90, 42)),
    ];
    for (transform, red, blue) in cases {
        let scene = chalk(WHITE, |scene| {
            let texture = scene.texture(&halves([255, 0, 0, 255], [0, 0, 255, 255]));
            let info = json!({"index": texture, "extensions": {"KHR_texture_transform": transform}});
            json!({"pbrMetallicRoughness": {"baseColorTexture": info}})
        });
        let picture = scene.render("--channel base-color");
        picture.assert_color(red.0, red.1, RED);
        picture.assert_color(blue.0, blue.1, BLUE);
    }
}

#[test]
fn a_normal_map_leans_right_by_red_and_up_by_green() {
    for has_normals in [false, true] {
        let mut scene = chalk(
            WHITE,
            |scene| json!({"normalTexture": {"index": scene.texture(&halves([204, 128, 230, 255], [128, 204, 230, 255]))}}),
        );
        if has_normals {
            scene.first_primitive()["attributes"]["NORMAL"] = scene.floats(&[Vec3::Z; 4]).into();
        }
        let picture = scene.render("--channel normal");
        for (x, wanted) in [(90, [204, 128, 230]), (150, [128, 204, 230])] {
            let found = picture.0[(x, 80)].0;
            assert!(
                found.iter().zip(wanted).all(|(found, wanted): (&u8, u8)| found.abs_diff(wanted) <= 1),
                "{found:?}"
            );
        }
    }
}

#[test]
fn a_mask_keeps_what_reaches_its_cutoff_and_draws_that_opaque() {
    for (cutoff, left, right) in [(0.2, WHITE, WHITE), (0.5, BLACK, WHITE), (0.8, BLACK, BLACK)] {
        let scene = chalk(WHITE, |scene| {
            let texture = scene.texture(&halves([255, 255, 255, 100], [255, 255, 255, 150]));
            json!({"alphaMode": "MASK", "alphaCutoff": cutoff, "pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}})
        });
        let picture = scene.render("--channel base-color");
        picture.assert_color(90, 80, left);
        picture.assert_color(150, 80, right);
    }
}

#[test]
fn glass_passes_its_share_of_what_is_behind_it_in_its_own_colour() {
    let mut scene = chalk(
        [1.0, 0.5, 0.0, 1.0],
        |_| json!({"pbrMetallicRoughness": {"roughnessFactor": 0}, "extensions": {"KHR_materials_transmission": {"transmissionFactor": 0.8}}}),
    );
    let white = scene.unlit(WHITE);
    scene.draw_quad(rectangle([0.0, 0.0, 120.0, 160.0], -10.0), white);
    let picture = scene.render(LAMPS_ONLY);
    picture.assert_color(117, 80, [0.8, 0.4, 0.0, 1.0]);
    picture.assert_color(123, 80, BLACK);

    scene.json["materials"][0]["pbrMetallicRoughness"]["roughnessFactor"] = 0.5.into();
    let blurred = scene.render(LAMPS_ONLY);
    assert!(blurred.brightness(117, 80) < 0.65 && blurred.brightness(123, 80) > 0.15, "rough glass blurs the border");
}

#[test]
fn sheen_follows_the_charlie_lobe() {
    let scene = chalk(
        BLACK,
        |_| json!({"extensions": {"KHR_materials_sheen": {"sheenColorFactor": [1, 1, 1], "sheenRoughnessFactor": 1}}}),
    );
    // With the light 60° off, the half vector is 30° off. At roughness 1, D = 3 sin / 2π, and the fibres' Λ is 0.71
    // for the light and 0 for the viewer.
    let radiance = 10.0 * 0.5 * (3.0 * 0.5 / (2.0 * PI)) / (1.71 * 4.0 * 0.5);
    with_sun(scene, 10.0, 60.0).render(LAMPS_ONLY).assert_color(120, 80, grey(radiance - TONE_OFFSET));
}

#[test]
fn a_clearcoat_adds_its_highlight_and_takes_its_share_from_the_base() {
    let scene = chalk(
        grey(0.4),
        |_| json!({"extensions": {"KHR_materials_clearcoat": {"clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.5}}}),
    );
    // Face on, the coat reflects 4%, and its lobe is 1 / (4π α²) with α = 0.25.
    let radiance = 0.96 * 0.4 + 0.04 * PI / (4.0 * PI * 0.0625);
    with_sun(scene, PI, 0.0).render(LAMPS_ONLY).assert_color(120, 80, grey(radiance - TONE_OFFSET));
}

#[test]
fn ior_and_specular_colour_set_the_highlight_and_glossiness_is_the_opposite_of_roughness() {
    // Each reflects 16% face on, with a roughness of 0.5.
    let materials = [
        json!({"KHR_materials_ior": {"ior": 7.0 / 3.0}, "KHR_materials_specular": {"specularFactor": 1}}),
        json!({"KHR_materials_specular": {"specularFactor": 1, "specularColorFactor": [4, 4, 4]}}),
        json!({"KHR_materials_pbrSpecularGlossiness": {"diffuseFactor": BLACK, "specularFactor": [0.16, 0.16, 0.16], "glossinessFactor": 0.5}}),
    ];
    for extensions in materials {
        let scene =
            chalk(BLACK, |_| json!({"pbrMetallicRoughness": {"roughnessFactor": 0.5}, "extensions": extensions}));
        with_sun(scene, PI, 0.0).render(LAMPS_ONLY).assert_color(120, 80, grey(0.16 * 4.0 - TONE_OFFSET));
    }
}

#[test]
fn emissive_strength_multiplies_the_glow() {
    let scene = chalk(
        BLACK,
        |_| json!({"emissiveFactor": [0.1, 0.1, 0.1], "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 5}}}),
    );
    scene.render(LAMPS_ONLY).assert_color(120, 80, grey(0.5 - TONE_OFFSET));
}

#[test]
fn gpu_instances_stand_within_their_node_and_an_invisible_node_hides_its_children() {
    let mut scene = Gltf::default();
    let material = scene.unlit(WHITE);
    let node = scene.draw_quad(rectangle([120.0, 70.0, 130.0, 80.0], 0.0), material);
    let translations = scene.floats(&[Vec3::ZERO, Vec3::X * 20.0]);
    let instancing = json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": translations}}});
    merge(&mut scene.json["nodes"][node], json!({"scale": [2, 1, 1], "extensions": instancing}));
    let wanted = ["#", ".", "#", "."].map(|pixel| pixel.repeat(20)).concat();
    assert_eq!(scene.render("").row(75, 120..200), wanted);

    let parent = json!({"children": [node], "extensions": {"KHR_node_visibility": {"visible": false}}});
    scene.json["scenes"][0]["nodes"] = json!([scene.add("nodes", parent)]);
    assert_eq!(scene.render("").area(), 0.0);
}
