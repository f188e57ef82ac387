//! `linework diff`: its list, its exit statuses and its picture.

use glam::Vec3;
use serde_json::json;

use crate::support::gltf::{Gltf, TRIANGLES};
use crate::support::*;

/// Makes a model of boxes that are 20 pixels wide. Each is given by its name, left side, top and colour.
fn version(parts: &[(&str, f32, f32, [f32; 4])]) -> Vec<u8> {
    let mut scene = Gltf::default();
    for &(name, left, top, color) in parts {
        scene.draw_triangles(name, &block([left, top, left + 20.0, 120.0], -1.0, 0.0), color);
    }
    scene.glb()
}

fn versions() -> Folder {
    let folder = Folder::new();
    let old = [
        ("same", 10.0, 90.0, WHITE),
        ("gone", 40.0, 90.0, WHITE),
        ("slid", 70.0, 90.0, WHITE),
        ("grown", 130.0, 90.0, WHITE),
        ("dyed", 160.0, 90.0, WHITE),
    ];
    let new = [
        ("extra\u{1b}", 190.0, 70.0, WHITE),
        ("dyed", 160.0, 90.0, RED),
        ("grown", 130.0, 80.0, WHITE),
        ("slid", 100.0, 90.0, WHITE),
        old[0],
    ];
    folder.write("old.glb", version(&old));
    folder.write("new.glb", version(&new));
    folder
}

#[test]
fn each_change_is_listed_with_its_distance_and_any_exits_with_one() {
    let folder = versions();
    let report = folder.run("diff old.glb new.glb --json").exits(1).json();
    let brief = |change: &serde_json::Value| json!([change["kind"], change["name"], change["distance_m"]]);
    assert_eq!(
        report["changes"].as_array().unwrap().iter().map(brief).collect::<Vec<_>>(),
        [
            json!(["added", "extra\u{1b}", null]),
            json!(["removed", "gone", null]),
            json!(["moved", "slid", 30.0]),
            json!(["reshaped", "grown", 10.0]),
            json!(["restyled", "dyed", 0.0])
        ]
    );
    let text = folder.run("diff old.glb new.glb --within 11").exits(1);
    text.says(r"extra\u{1b}")
        .says("30.000 m")
        .says("colour from #ffffff to #ff0000")
        .says("1 added, 1 removed, 1 moved, 1 restyled");
    folder.run("diff old.glb old.glb").exits(0).says("no changes");
    folder.run("diff old.glb new.glb --only name=same").exits(0);
}

#[test]
fn the_picture_has_changes_in_colour_and_the_rest_as_a_ghost_and_carries_its_view() {
    let folder = versions();
    let camera = pixel_camera(glam::DVec3::ZERO);
    for name in ["out.png", "out.svg"] {
        folder.run(&format!("diff old.glb new.glb -o {name} --background #000000 --scale 0.5 {camera}")).exits(1);
    }
    let picture = folder.picture("out.png");
    let levels = [200, 50, 110, 140, 170].map(|x| picture.0[(x, 110)].0);
    assert_eq!(
        levels,
        [[0, 176, 120, 255], [226, 60, 20, 255], [20, 125, 235, 255], [245, 205, 30, 255], [214, 120, 200, 255]]
    );
    assert!([20, 80].iter().all(|&x| (0.01..0.1).contains(&picture.brightness(x, 110))));
    assert_eq!(folder.render("old.glb new.glb --view out.png").differences(&picture, 0), 0);
    let drawing = String::from_utf8(folder.read("out.svg")).unwrap();
    assert!(drawing.contains(r##"stroke="#00b078""##) && drawing.contains(">reshaped</text>"));
}

#[test]
fn quantized_positions_are_allowed_their_own_error_and_no_more() {
    let corners = [Vec3::new(0.1003, 0.2, 0.0), Vec3::new(1.0, 0.0007, 0.0), Vec3::new(0.5, 0.9, 0.3001)];
    let folder = Folder::new();
    for (name, shift) in [("plain.glb", 0.0), ("shifted.glb", 0.01)] {
        let mut scene = Gltf::default();
        scene.draw_triangles("Part", &[corners.map(|corner| corner + shift)], WHITE);
        folder.write(name, scene.glb());
    }
    let mut scene = Gltf::default();
    let bytes = corners.map(|corner| (corner * 255.0).round().extend(0.0).to_array().map(|level| level as u8));
    let view = scene.view(bytes.as_flattened());
    let material = scene.unlit(WHITE);
    scene.json["bufferViews"][view]["byteStride"] = json!(4);
    let positions = scene.add(
        "accessors",
        json!({"bufferView": view, "componentType": 5121, "normalized": true, "count": 3, "type": "VEC3"}),
    );
    scene.draw("Part", json!({"mode": TRIANGLES, "attributes": {"POSITION": positions}, "material": material}));
    folder.write("quantized.glb", scene.glb());
    folder.run("diff plain.glb quantized.glb").exits(0);
    folder.run("diff plain.glb quantized.glb --within 0.0001").exits(1);
    folder.run("diff shifted.glb quantized.glb").exits(1).says("moved");
}

#[test]
fn what_cannot_be_compared_is_refused_by_name_and_the_old_picture_stays() {
    let folder = versions();
    folder.write("out.png", "old");
    folder.write("cut.glb", &folder.read("new.glb")[..40]);
    folder.write_tileset("tileset.json", tiles::two_levels());
    for (name, cause) in [
        ("cut.glb", "truncated"),
        ("none.glb", "not found"),
        ("tileset.json", "tilesets cannot be compared"),
        (".", "folder"),
    ] {
        folder.run(&format!("diff old.glb {name} -o out.png")).exits(2).says(name).says(cause);
    }
    assert_eq!(folder.read("out.png"), b"old");
}
