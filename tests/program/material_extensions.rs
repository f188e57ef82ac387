//! Volumes, thin films, brushed surfaces and leaves, each held against its own physics.

use std::f32::consts::PI;

use crate::support::lighting::*;
use crate::support::*;

/// Clear and smooth, with a white wall behind the left half of the picture.
fn glass(extensions: Value) -> Gltf {
    let mut scene = chalk(WHITE, |_| json!({"pbrMetallicRoughness": {"roughnessFactor": 0}, "extensions": extensions}));
    scene.json["materials"][0]["extensions"]["KHR_materials_transmission"] = json!({"transmissionFactor": 1});
    let white = scene.unlit(WHITE);
    scene.draw_quad(rectangle([0.0, 0.0, 120.0, 160.0], -50.0), white);
    scene
}

/// Black, so that only its highlight shows, with a roughness of 0.5.
fn varnish(extensions: Value) -> Gltf {
    let mut scene =
        chalk(BLACK, |_| json!({"pbrMetallicRoughness": {"roughnessFactor": 0.5}, "extensions": extensions}));
    scene.json["materials"][0]["extensions"]["KHR_materials_specular"]["specularFactor"] = 1.into();
    scene.first_primitive()["attributes"]["NORMAL"] = scene.floats(&[Vec3::Z; 4]).into();
    scene.first_primitive()["attributes"]["TANGENT"] = scene.floats(&[[1.0_f32, 0.0, 0.0, 1.0]; 4]).into();
    scene
}

#[test]
fn a_volume_absorbs_by_beers_law_over_its_thickness_in_the_world() {
    let volume = json!({"thicknessFactor": 10, "attenuationDistance": 10, "attenuationColor": [0.5, 0.25, 1]});
    let mut scene = glass(json!({"KHR_materials_volume": volume}));
    scene.first_primitive()["attributes"]["NORMAL"] = scene.floats(&[Vec3::Z; 4]).into();
    scene.render(LAMPS_ONLY).assert_color(90, 80, [0.5, 0.25, 1.0, 1.0]);
    scene.json["nodes"][0]["scale"] = json!([1, 1, 2]);
    scene.render(LAMPS_ONLY).assert_color(90, 80, [0.25, 0.0625, 1.0, 1.0]);
}

#[test]
fn a_volume_shifts_what_is_behind_it_by_snells_law_and_blue_most() {
    let shift_px = |ior: f32| 40.0 * (PI / 6.0 - (0.5 / ior).asin()).sin();
    for (dispersion, half_spread) in [(0.0, 0.0), (5.0, 0.0625)] {
        let mut scene = glass(
            json!({"KHR_materials_volume": {"thicknessFactor": 40}, "KHR_materials_dispersion": {"dispersion": dispersion}}),
        );
        scene.first_primitive()["attributes"]["NORMAL"] =
            scene.floats(&[Vec3::new(0.5, 0.0, 0.75_f32.sqrt()); 4]).into();
        for picture in scene.render_on_each_back_end(LAMPS_ONLY) {
            let found: Vec3 = (120..150).map(|x| picture.color(x, 80)).sum();
            let wanted = Vec3::new(1.5 - half_spread, 1.5, 1.5 + half_spread).map(shift_px);
            assert!(found.abs_diff_eq(wanted, 0.15), "found {found}, wanted {wanted}");
        }
    }
}

#[test]
fn diffuse_transmission_takes_its_share_from_the_front_and_glows_with_the_light_from_behind() {
    let leaf = json!({"diffuseTransmissionFactor": 0.5, "diffuseTransmissionColorFactor": [1, 0.5, 0.25]});
    let scene = chalk(grey(0.8), |_| json!({"extensions": {"KHR_materials_diffuse_transmission": leaf}}));
    with_sun(scene.clone(), PI, 0.0).render(LAMPS_ONLY).assert_color(120, 80, grey(0.4 - TONE_OFFSET));
    let wanted = (Vec3::new(0.5, 0.25, 0.125) - TONE_OFFSET).extend(1.0);
    with_sun(scene, PI, 180.0).render(LAMPS_ONLY).assert_color(120, 80, wanted.into());
}

#[test]
fn anisotropy_draws_a_highlight_out_along_its_direction() {
    let brushed = |rotation: f32| {
        varnish(json!({"KHR_materials_anisotropy": {"anisotropyStrength": 0.6, "anisotropyRotation": rotation}}))
    };
    // Face on, the lobe is 1 / (4π α α'), with α = 0.25 across and α' = 0.52 along.
    let radiance = 5.0 * 0.04 / (4.0 * 0.25 * 0.52);
    with_sun(brushed(0.0), 5.0 * PI, 0.0).render(LAMPS_ONLY).assert_color(120, 80, grey(radiance - TONE_OFFSET));
    let [along, across] =
        [0.0, PI / 2.0].map(|rotation| with_sun(brushed(rotation), 60.0, 60.0).render(LAMPS_ONLY).brightness(120, 80));
    assert!(along > 3.0 * across, "{along} {across}");
}

#[test]
fn a_quarter_wave_film_takes_green_out_of_a_reflection_and_a_half_wave_film_puts_it_back() {
    let [quarter, half] = [0.25, 0.5].map(|waves| {
        let film = json!({"iridescenceFactor": 1, "iridescenceIor": 1.225, "iridescenceThicknessMaximum": waves * 540.0 / 1.225});
        with_sun(varnish(json!({"KHR_materials_iridescence": film})), 2.0 * PI, 0.0).render(LAMPS_ONLY).color(120, 80)
    });
    // Bare, it reflects 0.32.
    assert!(quarter.y < 0.02 && (0.25..0.34).contains(&half.y) && half.y > half.z, "{quarter} {half}");
}

/// Each extension with its texture's key, a texel that switches it off, and one that leaves it as it is.
fn textured_extensions() -> [(&'static str, Value, &'static str, [[u8; 4]; 2]); 6] {
    let (film, leaf) =
        (json!({"iridescenceFactor": 1, "iridescenceThicknessMinimum": 0}), json!({"diffuseTransmissionFactor": 0.9}));
    let volume = json!({"thicknessFactor": 1, "attenuationDistance": 1, "attenuationColor": [0, 0.5, 1]});
    [
        ("KHR_materials_volume", volume, "thicknessTexture", [[255, 0, 255, 255], [0, 255, 0, 0]]),
        ("KHR_materials_iridescence", film.clone(), "iridescenceTexture", [[0, 255, 255, 255], [255, 0, 0, 0]]),
        ("KHR_materials_iridescence", film, "iridescenceThicknessTexture", [[255, 0, 255, 255], [0, 255, 0, 0]]),
        (
            "KHR_materials_anisotropy",
            json!({"anisotropyStrength": 1}),
            "anisotropyTexture",
            [[255, 128, 0, 255], [255, 128, 255, 0]],
        ),
        (
            "KHR_materials_diffuse_transmission",
            leaf.clone(),
            "diffuseTransmissionTexture",
            [[255, 255, 255, 0], [0, 0, 0, 255]],
        ),
        (
            "KHR_materials_diffuse_transmission",
            leaf,
            "diffuseTransmissionColorTexture",
            [[0, 0, 0, 255], [255, 255, 255, 0]],
        ),
    ]
}

#[test]
fn each_texture_is_read_from_its_own_channel() {
    for (name, extension, key, [off, on]) in textured_extensions() {
        let mut scene = with_sun(varnish(json!({name: extension})), PI, 0.0);
        let material = &mut scene.json["materials"][0];
        material["pbrMetallicRoughness"]["baseColorFactor"] = json!(grey(0.3));
        material["extensions"]["KHR_materials_transmission"] = json!({"transmissionFactor": 0.5});
        let flags = "--orthographic --background #ffffff";
        let folder_of =
            |scene: &Gltf| Folder::with(scene).render(&format!("model.glb {} {flags}", pixel_camera(DVec3::ZERO)));
        let untextured = folder_of(&scene).color(150, 80);
        scene.json["materials"][0]["extensions"][name][key] = json!({"index": scene.texture(&halves(off, on))});
        let picture = folder_of(&scene);
        picture.assert_color(150, 80, untextured.extend(1.0).into());
        assert!(!picture.color(90, 80).abs_diff_eq(untextured, 0.02), "{key} makes no difference");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_material_with_more_textures_than_opengl_binds_is_still_drawn() {
    let mut scene = varnish(json!({"KHR_materials_clearcoat": {"clearcoatFactor": 1}}));
    let white = json!({"index": scene.texture(&halves([255; 4], [255; 4]))});
    let material = &mut scene.json["materials"][0];
    for (name, _, key, _) in textured_extensions() {
        material["extensions"][name][key] = white.clone();
    }
    let pbr = json!({"baseColorFactor": GREEN, "baseColorTexture": white, "metallicRoughnessTexture": white});
    let extensions = json!({
        "KHR_materials_specular": {"specularTexture": white, "specularColorTexture": white},
        "KHR_materials_clearcoat": {"clearcoatTexture": white, "clearcoatRoughnessTexture": white},
        "KHR_materials_sheen": {"sheenColorTexture": white, "sheenRoughnessTexture": white},
    });
    merge(
        material,
        json!({"pbrMetallicRoughness": pbr, "occlusionTexture": white, "emissiveTexture": white, "extensions": extensions}),
    );
    let flags = "--shadows true --ambient-occlusion true";
    scene.render_on_gl(flags).assert_color(120, 80, scene.render(flags).color(120, 80).extend(1.0).into());
}
