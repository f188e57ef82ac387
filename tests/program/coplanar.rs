//! Of coplanar faces, the same one wins from every side, with no z-fighting.

use glam::Quat;

use crate::support::*;

const EYES: [&str; 4] = ["30,20,90", "-70,5,60", "5,-60,50", "60,40,50 --orthographic"];

/// On a plane that no axis lies in, so that the corners are rounded off it.
fn square(half_m: f32) -> [Vec3; 4] {
    let turn = Quat::from_axis_angle(Vec3::new(1.0, 2.0, 3.0).normalize(), 0.3);
    [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(x, y)| turn * Vec3::new(x * half_m, y * half_m, 0.0))
}

fn squares(halves_and_colors: &[(f32, [f32; 4])]) -> Gltf {
    let mut scene = Gltf::default();
    for &(half_m, color) in halves_and_colors {
        let material = scene.unlit(color);
        scene.draw_quad(square(half_m), material);
    }
    scene
}

#[track_caller]
fn assert_middle_is(folder: &Folder, files: &str, color: [f32; 4]) {
    for eye in EYES {
        let picture = folder.render(&format!("{files} --size 240x160 --target=0,0,0 --eye={eye}"));
        for (x, y) in (110..130).flat_map(|x| (70..90).map(move |y| (x, y))) {
            picture.assert_color(x, y, color);
        }
    }
}

#[test]
fn the_smallest_of_three_wins_wherever_it_is_in_the_file() {
    assert_middle_is(&Folder::with(&squares(&[(25.0, GREEN), (15.0, RED), (40.0, BLUE)])), "model.glb", RED);
}

#[test]
fn of_two_alike_in_size_the_later_wins() {
    let mut scene = squares(&[(20.0, BLUE)]);
    let (material, [a, b, c, d]) = (scene.unlit(RED), square(20.0));
    scene.draw_quad([b, c, d, a], material);
    assert_middle_is(&Folder::with(&scene), "model.glb", RED);
}

#[test]
fn in_one_coloured_primitive_the_smaller_face_wins_even_if_it_comes_first() {
    let mut scene = Gltf::default();
    let (material, corners) = (scene.unlit(WHITE), [square(15.0), square(40.0)].concat());
    let mut faces = scene.primitive(TRIANGLES, &corners, &[QUAD, QUAD.map(|index| index + 4)].concat(), material);
    faces["attributes"]["COLOR_0"] = scene.floats(&[[RED; 4], [BLUE; 4]].concat()).into();
    scene.draw("Faces", faces);
    assert_middle_is(&Folder::with(&scene), "model.glb", RED);
}

#[test]
fn a_camera_with_little_depth_precision_sees_no_streaks() {
    for (color, wanted) in [(RED, RED), ([1.0, 0.0, 0.0, 0.5], [0.5, 0.0, 0.5, 1.0])] {
        let mut scene = squares(&[(2.0, color), (3.0, BLUE)]);
        let lens = json!({"xmag": 3, "ymag": 2, "znear": 0.1, "zfar": 50_000});
        let camera = scene.add("cameras", json!({"type": "orthographic", "orthographic": lens}));
        let node = scene.add("nodes", json!({"camera": camera, "translation": [0, 0, 100]}));
        scene.show(node);
        let picture = scene.render_with("--size 240x160 --camera 0");
        (80..160).for_each(|x| picture.assert_color(x, 80, wanted));
    }
}

#[test]
fn of_two_files_the_later_wins() {
    let folder = Folder::with(&squares(&[(17.0, BLUE)]));
    folder.write("second.glb", squares(&[(30.0, RED)]).glb());
    assert_middle_is(&folder, "model.glb second.glb", RED);
}

#[test]
fn a_smaller_face_that_is_truly_behind_stays_hidden() {
    let mut scene = squares(&[(40.0, BLUE)]);
    let material = scene.unlit(RED);
    scene.draw_quad(square(15.0).map(|corner| corner - Vec3::Z * 0.02), material);
    assert_middle_is(&Folder::with(&scene), "model.glb", BLUE);
}
