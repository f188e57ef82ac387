//! The first view is never empty or edge on, and what would show a model better is said.

use glam::Quat;

use crate::support::*;

const FAR: Vec3 = Vec3::new(450_000.0, 30.0, -5_400_000.0);

/// Hills 100 m square that face up along Y, and are then moved.
fn draw_ground(scene: &mut Gltf, moved: impl Fn(Vec3) -> Vec3) -> usize {
    let point = |index: u32| {
        let (x, z) = ((index % 11) as f32 * 10.0 - 50.0, (index / 11) as f32 * 10.0 - 50.0);
        moved(Vec3::new(x, 3.0 * (x / 17.0).sin() * (z / 13.0).cos(), z))
    };
    let cells = (0..110).filter(|cell| cell % 11 < 10);
    let indices: Vec<u32> = cells.flat_map(|cell| [0, 11, 12, 0, 12, 1].map(|offset| cell + offset)).collect();
    let material = scene.unlit(WHITE);
    let ground = scene.primitive(TRIANGLES, &(0..121).map(point).collect::<Vec<_>>(), &indices, material);
    scene.draw("Ground", ground)
}

fn ground(moved: impl Fn(Vec3) -> Vec3) -> Gltf {
    let mut scene = Gltf::default();
    draw_ground(&mut scene, moved);
    scene
}

/// Returns what was said.
#[track_caller]
fn assert_in_view(folder: &Folder, files: &str) -> String {
    let ran = folder.run(&format!("render {files} -o out.png --size 240x160 --background #000000")).exits(0);
    let share = folder.picture("out.png").area() / (240.0 * 160.0);
    assert!(share > 0.08, "{share} of the view is drawn");
    ran.stderr
}

#[test]
fn a_far_speck_is_left_out_with_a_warning_in_a_node_a_file_or_the_same_primitive() {
    let site = || {
        let mut scene = Gltf::default();
        let node = draw_ground(&mut scene, |point| point);
        scene.json["nodes"][node]["translation"] = json!(FAR.to_array());
        scene
    };
    let mut marked = site();
    draw_ground(&mut marked, |point| point / 50.0);
    assert!(assert_in_view(&Folder::with(&marked), "model.glb").contains("far from the main part"));

    let folder = Folder::with(&site());
    assert_eq!(assert_in_view(&folder, "model.glb"), "");
    folder.write("marker.glb", ground(|point| point / 50.0).glb());
    assert!(assert_in_view(&folder, "model.glb marker.glb").contains("far from the main part"));

    let mut merged = Gltf::default();
    let (material, [a, b, c, d]) = (merged.unlit(WHITE), rectangle([0.0, 0.0, 40.0, 30.0], 0.0));
    let stray = [Vec3::X, Vec3::Y, Vec3::ZERO].map(|corner| corner + 90_000.0);
    let faces = merged.primitive(TRIANGLES, &[&[a, b, c, a, c, d], &stray[..]].concat(), &[], material);
    merged.draw("Merged", faces);
    assert!(assert_in_view(&Folder::with(&merged), "model.glb").contains("far from the main part"));
}

#[test]
fn stray_points_all_round_and_long_axes_at_the_origin_are_specks_too() {
    let mut scene = ground(|point| point / 5.0 + 9000.0);
    let material = scene.unlit(WHITE);
    let strays = [Vec3::X, Vec3::Y, Vec3::Z, Vec3::NEG_X, Vec3::new(0.45, 0.45, -1.0)].map(|way| way * 20_000.0);
    let points = scene.primitive(POINTS, &strays, &[], material);
    scene.draw("Strays", points);
    scene.draw_line(&[Vec3::X * 200.0, Vec3::ZERO, Vec3::Y * 200.0], WHITE, 1.0, SOLID);
    assert_in_view(&Folder::with(&scene), "model.glb");
}

#[test]
fn what_draws_nothing_is_not_framed() {
    let mut scene = ground(|point| point);
    let shrunk = draw_ground(&mut scene, |point| point);
    merge(&mut scene.json["nodes"][shrunk], json!({"scale": [0, 0, 0], "translation": [900, 0, 0]}));
    let clear = scene.unlit([1.0, 1.0, 1.0, 0.0]);
    scene.draw_quad(rectangle([0.0, 0.0, 2000.0, 2000.0], 0.0), clear);
    assert_in_view(&Folder::with(&scene), "model.glb");
}

#[test]
fn ground_is_seen_from_its_drawn_side_however_it_is_turned() {
    let edge_on = Quat::from_rotation_arc(Vec3::Y, Vec3::new(1.0, -1.0, 0.0).normalize());
    for turn in [Quat::from_rotation_x(3.1), Quat::from_rotation_x(-0.5), Quat::from_rotation_z(1.6), edge_on] {
        for double_sided in [false, true] {
            let mut scene = ground(|point| turn * point);
            scene.json["materials"][0]["doubleSided"] = double_sided.into();
            assert_in_view(&Folder::with(&scene), "model.glb");
        }
    }
}

#[test]
fn ground_with_z_up_gets_a_hint_until_it_is_followed() {
    let scene = ground(|point| Vec3::new(point.x, -point.z, point.y));
    assert!(scene.findings().iter().any(|finding| finding.starts_with("info") && finding.contains("--up-axis z")));
    let folder = Folder::with(&scene);
    assert!(assert_in_view(&folder, "model.glb --strict").contains("--up-axis z"));
    assert_eq!(assert_in_view(&folder, "model.glb --up-axis z"), "");
}

#[test]
fn a_closed_building_that_is_thin_along_z_gets_no_hint() {
    let mut scene = Gltf::default();
    let (material, [a, b, c, d]) = (scene.unlit(WHITE), rectangle([0.0, 0.0, 80.0, 45.0], 0.0));
    scene.draw_quad([a, b, c, d], material);
    scene.draw_quad([d, c, b, a].map(|corner| corner.with_z(-14.0)), material);
    assert_eq!(scene.findings(), [""; 0]);
}

#[test]
fn lamps_that_burn_the_model_white_name_an_exposure_that_serves() {
    let mut scene = Gltf::default();
    let material = scene.material("Grey", [0.5, 0.5, 0.5, 1.0], json!({}));
    scene.draw_quad(rectangle([119.0, 79.0, 121.0, 81.0], 0.0), material);
    scene.json["extensions"]["KHR_lights_punctual"] = json!({"lights": [{"type": "point", "intensity": 54_000}]});
    let lamp =
        scene.add("nodes", json!({"translation": [0, 0, 4], "extensions": {"KHR_lights_punctual": {"light": 0}}}));
    scene.show(lamp);
    assert!(assert_in_view(&Folder::with(&scene), "model.glb").contains("--exposure=-10"));
    let grey = |flags| scene.render_with(&format!("--size 240x160 {flags}")).color(120, 80).x;
    assert!(grey("") > 0.98 && (0.3..0.7).contains(&grey("--exposure=-10")));
}

#[test]
fn a_line_with_no_material_shows_on_a_surface_with_none() {
    let mut scene = Gltf::default();
    scene.draw_quad(rectangle([20.0, 20.0, 220.0, 140.0], 0.0), 0);
    scene.draw_line(&[at(40.0, 80.5), at(200.0, 80.5)], WHITE, 1.0, SOLID);
    for mesh in 0..2 {
        scene.json["meshes"][mesh]["primitives"][0].as_object_mut().unwrap().remove("material");
    }
    let picture = Folder::with(&scene).render(&format!("model.glb {}", pixel_camera(DVec3::ZERO)));
    assert!(picture.color(120, 70).y - picture.color(120, 80).y > 0.3);
}
