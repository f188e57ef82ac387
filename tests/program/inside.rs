//! X-ray, exploding, measurements, notes and viewpoints, without a window.

use crate::support::*;

/// A red wall, and a green door that it hides.
fn wall_and_door() -> Gltf {
    let mut scene = Gltf::default();
    scene.draw_triangles("Wall", &block([40.0, 20.0, 160.0, 140.0], 0.0, 10.0), RED);
    scene.draw_triangles("Door", &block([110.5, 60.0, 150.0, 100.0], -30.0, -20.0), GREEN);
    scene
}

#[test]
fn an_x_ray_leaves_what_a_rule_names_solid_and_makes_the_rest_faint_with_its_edges() {
    let scene = wall_and_door();
    for picture in scene.render_on_each_back_end("--orthographic --solid name=Door") {
        picture.assert_color(130, 80, GREEN);
        let ghost = picture.color(70, 80);
        assert!((0.01..0.05).contains(&ghost.x) && ghost.z >= ghost.x, "{ghost}");
    }
    let all_ghosts = scene.render("--orthographic --x-ray true --mode shaded");
    assert!(
        all_ghosts.brightness(110, 80) > 2.0 * all_ghosts.brightness(130, 80) && all_ghosts.brightness(130, 80) < 0.2
    );
}

#[test]
fn an_explosion_moves_each_part_by_its_distance_from_the_middle() {
    // The door's middle lies 30.25 to the right of the whole's.
    let folder = Folder::with(&wall_and_door());
    let picture = folder.draw("model.glb --orthographic --explode 2 --save-view view.json").picture;
    assert_eq!(picture.row(80, 165..210), ".".repeat(6) + &"#".repeat(39));
    assert_eq!(folder.render("model.glb --view view.json").differences(&picture, 0), 0);
}

#[test]
fn a_capture_shows_its_measurements_and_notes_over_the_model_and_replays_them() {
    let folder = Folder::with(&wall_and_door());
    let marked = folder.draw("model.glb --orthographic --measure=distance,-60,-40.5,-25,30,-40.5,-25 --note=115,75,0,Loose --save-view view.json").picture;
    let is_amber = |color: Vec3| color.x > 0.5 && color.y > 0.2 && color.z < 0.05;
    assert!(is_amber(marked.color(70, 120)));
    // The note's point is in the corner, and its label stays within the picture.
    let noted = folder.draw("model.glb --orthographic --note=115,75,0,Loose").picture;
    let letters = noted
        .0
        .enumerate_pixels()
        .filter(|(x, y, pixel)| *x > 170 && *y < 70 && pixel.0.iter().all(|&level| level > 200));
    assert!(letters.count() > 30);
    assert_eq!(folder.render("model.glb --view view.json").differences(&marked, 0), 0);
    assert!(folder.render("model.glb --view view.json --units in").differences(&marked, 50) > 100);
    assert!(is_amber(folder.render("model.glb --view view.json --scale 2").color(140, 241)));
}

#[test]
fn a_named_viewpoint_is_drawn_with_its_sections_and_a_damaged_annotation_is_refused() {
    let folder = Folder::with(&wall_and_door());
    let wanted = folder.draw("model.glb --section=0,0,-25,0,0,1 --save-view cut.json").picture;
    let (mut record, plane) = (folder.json("cut.json"), json!([{"point": [0, 0, -25], "normal": [0, 0, 1]}]));
    record["view"]["viewpoints"] = json!([{"name": "Door", "camera": record["view"]["camera"], "sections": plane}]);
    merge(&mut record["view"], json!({"sections": [], "camera": {"eye": [9, 9, 9]}}));
    folder.write("view.json", record.to_string());
    assert_eq!(folder.render("model.glb --view view.json --camera Door").differences(&wanted, 0), 0);

    record["view"]["annotations"] = json!([{"kind": "angle", "points": [[0, 0, 0]]}]);
    folder.write("view.json", record.to_string());
    folder.run("render model.glb --view view.json -o out.png").exits(2).says("view.json").says("takes 3 points");
}
