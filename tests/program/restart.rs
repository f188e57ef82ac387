//! Restart indices, in every mode and index type.

use crate::support::*;

const EXT_RESTART: &str = "EXT_mesh_primitive_restart";
const MODES: [u32; 4] = [LINE_LOOP, LINE_STRIP, TRIANGLE_STRIP, TRIANGLE_FAN];
/// An odd run first, so that a strip's winding must start anew; and restarts in every odd place.
const RUNS: [u32; 12] = [RESTART, 0, 1, 2, RESTART, RESTART, 4, 5, 7, RESTART, 3, RESTART];

/// Two rectangles' corners, drawn by a primitive for each list of indices.
fn scene(mode: u32, lists: &[&[u32]], index_bytes: usize) -> Gltf {
    let mut scene = Gltf::default();
    let material = scene.material(
        "Both",
        WHITE,
        json!({"extensions": {"KHR_materials_unlit": {}, LINE_STYLE: {"width": 4, "pattern": 0x0FFF}}}),
    );
    let corners = [[20.0, 30.0, 101.0, 130.0], [140.0, 30.0, 220.0, 130.0]].map(|sides| rectangle(sides, 0.0));
    let positions = scene.floats(corners.as_flattened());
    let primitive = |list: &&[u32]| json!({"mode": mode, "material": material, "attributes": {"POSITION": positions}, "indices": scene.integers(list, index_bytes)});
    let primitives: Vec<Value> = lists.iter().map(primitive).collect();
    let node = scene.mesh_node("Runs", primitives);
    scene.show(node);
    scene
}

#[test]
fn restarted_runs_look_like_separate_primitives() {
    for mode in MODES {
        let separate = scene(mode, &[&[0, 1, 2], &[4, 5, 7]], 2).render("");
        for index_bytes in [1, 2, 4] {
            scene(mode, &[&RUNS], index_bytes).render("").assert_like(&separate);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_gl_back_end_draws_the_same() {
    for scene in MODES.map(|mode| scene(mode, &[&RUNS], 2)) {
        // The two may settle ties on a triangle's side differently.
        assert!(scene.render_on_gl("--samples 1").differences(&scene.render("--samples 1"), 8) < 60);
    }
}

#[test]
fn a_thousand_runs_take_one_draw() {
    for mode in MODES {
        let report = Folder::with(&scene(mode, &[&RUNS.repeat(500)], 2))
            .run("bench model.glb --json --frames 1 --size 64x64")
            .json();
        assert_eq!(report["draw_calls"], 1);
    }
}

#[test]
fn an_undeclared_restart_is_an_error_and_so_is_one_in_a_list() {
    assert!(scene(LINE_STRIP, &[&RUNS], 1).findings()[0].contains("must declare KHR_mesh_primitive_restart"));
    assert!(scene(LINES, &[&[0, RESTART]], 1).findings()[0].contains("a list must not hold the restart index 255"));
}

#[test]
fn a_valid_group_replaces_its_primitives_and_a_broken_one_does_not() {
    let mut grouped = scene(LINE_STRIP, &[&[0, 1], &[4, 5]], 2);
    let members = grouped.render("");
    let indices = grouped.integers(&[0, 2, RESTART, 4, 6], 2);
    grouped.json["meshes"][0]["extensions"] =
        json!({EXT_RESTART: {"primitiveGroups": [{"primitives": [0, 1], "indices": indices}]}});
    grouped.first_primitive()["mode"] = json!(3.0);
    grouped.render("").assert_like(&scene(LINE_STRIP, &[&[0, 2], &[4, 6]], 2).render(""));

    grouped.first_primitive()["extras"] = json!({"differs": true});
    grouped.render("").assert_like(&members);
    assert!(grouped.findings().iter().any(|finding| finding.starts_with("warning") && finding.contains("is ignored")));
}

#[test]
fn strings_are_counted_picked_and_tinted_in_every_mode() {
    for mode in MODES {
        let mut scene = scene(mode, &[&RUNS], 2);
        scene.json["materials"][0]["extensions"][LINE_STYLE]["pattern"] = json!(SOLID);
        scene.json["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] = json!(BLACK);
        let folder = Folder::with(&scene);
        assert_eq!(folder.run("inspect model.glb --json").json()["drawn"]["strings"], 2);
        let flags = "model.glb --string-tint true --line-color #000000";
        let picture = folder.draw(flags).picture;
        let [first, second] = [[60, 129], [170, 129]];
        assert_eq!([first, second].map(|pixel| folder.pick("model.glb", pixel)["string"].take()), [0, 1]);
        let hues = [first, second].map(|[x, y]| picture.color(x, y));
        assert!(hues[0].distance(hues[1]) > 0.2 && hues[0].length() > 0.2, "{mode}: {hues:?}");
        // The start mark reaches past the line, and outside the triangle.
        assert!(picture.color(140, 133).abs_diff_eq(hues[1], 0.02), "{mode}");
        assert_eq!(folder.pick(flags, [140, 133])["string"], 1);
    }
    let loose = Folder::with(&scene(LINES, &[&[0, 1, 4, 5]], 2));
    assert_eq!(loose.run("inspect model.glb --json").json()["drawn"]["strings"], 0);
}

#[test]
fn strings_that_share_a_vertex_keep_their_own_hues_up_to_it() {
    let picture = scene(LINE_STRIP, &[&[0, 1, RESTART, 2, 1]], 2).render("--string-tint true --line-pattern 0xFFFF");
    assert!(picture.color(40, 129).abs_diff_eq(picture.color(95, 129), 0.01));
    assert!(picture.color(100, 50).abs_diff_eq(picture.color(100, 122), 0.01));
    assert!(picture.color(95, 129).distance(picture.color(100, 122)) > 0.2);
}
