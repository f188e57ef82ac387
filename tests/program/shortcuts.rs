//! What is left out for speed never shows. `--tolerance 0` leaves nothing out, so it gives the picture to hold against.

use crate::support::*;

/// 600 small blocks and zigzags along each row of them, behind two walls with a gap between.
pub fn walled_store() -> Gltf {
    let mut scene = Gltf::default();
    scene.draw_triangles("Wall", &block([10.0, 10.0, 118.0, 150.0], 0.0, 2.0), RED);
    scene.draw_triangles("Door", &block([121.0, 10.0, 230.0, 150.0], 0.0, 2.0), GREEN);
    for row in 0..20_u8 {
        let (y, z) = (20.0 + 6.0 * f32::from(row), -10.0 - f32::from(row % 3));
        for x in (0..30_u8).map(|column| 30.0 + 6.0 * f32::from(column)) {
            scene.draw_triangles("Crate", &block([x, y, x + 4.0, y + 4.0], z - 4.0, z), BLUE);
        }
        for left in (0..10_u8).map(|piece| 20.0 + 20.0 * f32::from(piece)) {
            let zigzag =
                (0..120_u8).map(|step| at(left + f32::from(step) / 6.0, y + f32::from(step % 2) * 3.0).with_z(-8.0));
            scene.draw_line(&zigzag.collect::<Vec<_>>(), WHITE, 2.0, 0x00FF);
        }
    }
    scene
}

fn elements(folder: &Folder, pass: &str, flags: &str) -> u64 {
    let report = folder.run(&format!("bench model.glb --json --frames 1 {} {flags}", pixel_camera(DVec3::ZERO))).json();
    report["passes"][pass]["elements"].as_u64().unwrap()
}

#[test]
fn surfaces_and_lines_behind_walls_are_not_drawn() {
    use_tuning("software");
    let folder = Folder::with(&walled_store());
    for pass in ["surface", "lines"] {
        let [culled, whole] = ["--tolerance 0.001", "--tolerance 0"].map(|flags| elements(&folder, pass, flags));
        assert!(culled > 0 && culled * 2 < whole, "{pass}: {culled} of {whole}");
    }
}

#[test]
fn whatever_lets_one_see_past_a_wall_shows_all_that_is_there() {
    use_tuning("software");
    let folder = Folder::with(&walled_store());
    let draw = |flags: String| folder.render(&format!("model.glb {} {flags}", pixel_camera(DVec3::ZERO)));
    for flags in [
        "",
        "--samples 1",
        "--orthographic",
        "--find-edges true",
        "--hidden-lines dashed",
        "--section=0,0,-1,0,0,1",
        "--hide name=Door",
        "--x-ray true",
    ] {
        let [culled, whole] = ["0.001", "0"].map(|tolerance| draw(format!("{flags} --tolerance {tolerance}")));
        assert_eq!(culled.differences(&whole, 2), 0, "{flags}");
    }
}

#[test]
fn a_wall_that_is_seen_through_hides_nothing() {
    use_tuning("software");
    let changes = [
        json!({"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 0.3]}}),
        json!({"alphaMode": "MASK", "pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 0.3]}}),
    ];
    for change in changes {
        let mut scene = walled_store();
        merge(&mut scene.json["materials"][0], change);
        assert_eq!(scene.render("--tolerance 0.001").differences(&scene.render("--tolerance 0"), 2), 0);
    }
}

/// Textured hills with no normals, of more triangles than one slice holds.
pub fn scan() -> (Gltf, u64) {
    const SIDE: u32 = 520;
    let uvs: Vec<Vec2> =
        (0..SIDE * SIDE).map(|k| Vec2::new((k % SIDE) as f32, (k / SIDE) as f32) / SIDE as f32).collect();
    let on_hills = |uv: &Vec2| ((uv - 0.5) * 140.0).extend((uv.x * 9.0).sin() * (uv.y * 7.0).cos() * 6.0);
    let cells = (0..SIDE * (SIDE - 1)).filter(|k| k % SIDE < SIDE - 1);
    let indices: Vec<u32> = cells.flat_map(|a| [a, a + 1, a + SIDE + 1, a, a + SIDE + 1, a + SIDE]).collect();
    let mut scene = Gltf::default();
    let (material, texture) = (scene.unlit(WHITE), scene.texture(&halves([255, 0, 0, 255], [0, 0, 255, 255])));
    scene.json["materials"][material]["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": texture});
    let hills = scene.primitive(TRIANGLES, &uvs.iter().map(on_hills).collect::<Vec<_>>(), &indices, material);
    let hills = scene.with_uvs(hills, &uvs);
    scene.draw("Hills", hills);
    (scene, indices.len() as u64 / 3)
}

#[test]
fn a_scan_is_drawn_in_coarser_levels_from_afar_and_whole_on_request() {
    use_tuning("software");
    let (scene, triangles) = scan();
    let folder = Folder::with(&scene);
    assert!(elements(&folder, "surface", "") * 8 < triangles);
    assert_eq!(elements(&folder, "surface", "--tolerance 0"), triangles);
    scene.render("").assert_like(&scene.render("--tolerance 0"));
}
