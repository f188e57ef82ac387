//! Section planes, the fills of their cuts, and hidden lines drawn dashed.

use crate::support::tiles::{self, Area};
use crate::support::*;

/// The plane z = 0, which takes away all that is nearer to the pixel camera.
const CUT: &str = "--orthographic --section=0,0,0,0,0,1";
const RED_CUT: &str = "--orthographic --section=0,0,0,0,0,1 --section-fill #ff0000";
const OUTER: Area = [60.0, 30.0, 180.0, 130.0];
const INNER: Area = [90.0, 60.0, 150.0, 100.0];

type Triangle = [Vec3; 3];

fn scene_of(parts: &[(&[Triangle], [f32; 4])]) -> Gltf {
    let mut scene = Gltf::default();
    for &(triangles, color) in parts {
        scene.draw_triangles("Part", triangles, color);
    }
    scene
}

/// Of the pixels that have the colour of [`RED_CUT`].
fn filled_area(picture: &Picture) -> f32 {
    picture.0.pixels().filter(|pixel| pixel.0 == [255, 0, 0, 255]).count() as f32
}

/// The outline covers a pixel's width of the fill all round.
#[track_caller]
fn assert_fills_outer(scene: &Gltf) {
    assert_near(filled_area(&scene.render(RED_CUT)), 118.0 * 98.0, 60.0);
}

#[test]
fn a_cut_solid_is_filled_and_outlined_in_every_kind_of_frame() {
    let scene = scene_of(&[(&block(OUTER, -20.0, 20.0), BLUE)]);
    for picture in scene.render_on_each_back_end(RED_CUT) {
        assert_near(filled_area(&picture), 118.0 * 98.0, 1.0);
    }
    let on_white = Folder::with(&scene)
        .render(&format!("model.glb {} {CUT} --section-fill #ffffff --background #ffffff", pixel_camera(DVec3::ZERO)));
    assert_near((50..70).map(|x| 1.0 - on_white.brightness(x, 80)).sum(), 1.75, 0.1);
}

#[test]
fn the_fill_is_the_materials_colour_with_hatching_or_is_left_out() {
    let scene = scene_of(&[(&block(OUTER, -20.0, 20.0), GREEN)]);
    let picture = scene.render(CUT);
    let darkness: f32 = (70..170).map(|x| 1.0 - picture.color(x, 80).y).sum();
    assert!((5.0..20.0).contains(&darkness) && (70..170).any(|x| picture.color(x, 80) == Vec3::Y), "{darkness}");
    assert_eq!(scene.render(&format!("{CUT} --section-fill none")).area(), 0.0);
}

#[test]
fn cuts_stay_exact_at_survey_coordinates_and_under_a_mirror() {
    let (mut scene, far) =
        (scene_of(&[(&block(OUTER, -20.0, 20.0), BLUE)]), DVec3::new(451_234.5, 120.25, -5_412_345.75));
    let near = scene.render("--section=0,0,0,1,1,2");
    merge(&mut scene.json["nodes"][0], json!({"translation": far, "scale": [-1, 1, 1]}));
    let flags = format!("--section={},{},{},1,1,2", far.x, far.y, far.z);
    assert!(near.area() > 5000.0 && scene.render_from(far, &flags).differences(&near, 24) < 20);
}

#[test]
fn a_cavity_stays_open_and_a_solid_within_it_is_filled() {
    let core = block([110.0, 70.0, 130.0, 90.0], -5.0, 5.0);
    let hollow = [block(OUTER, -20.0, 20.0), inside_out(&block(INNER, -10.0, 10.0)), core].concat();
    for copies in [1, 2] {
        let picture = scene_of(&[(&hollow.repeat(copies), BLUE)]).render(RED_CUT);
        for (x, color) in [(75, RED), (100, BLUE), (120, RED)] {
            picture.assert_color(x, 80, color);
        }
    }
}

#[test]
fn solids_that_overlap_are_filled_and_the_smaller_shows() {
    let (large, small) = (block(OUTER, -20.0, 20.0), block(INNER, -30.0, 30.0));
    let picture = scene_of(&[(&small, GREEN), (&large, BLUE)]).render("--section=0,0,0,0.2,0.1,1");
    assert!((100..140).all(|x| picture.color(x, 80).z == 0.0 && picture.color(x, 80).y > 0.1));
    scene_of(&[(&[small, large].concat(), BLUE)]).render(RED_CUT).assert_color(120, 80, RED);
}

#[test]
fn a_solid_is_filled_though_it_is_cracked_holed_wound_badly_or_in_pieces() {
    let sound = block(OUTER, -20.0, 20.0);
    let shrunk = |corners: &Triangle| corners.map(|corner| corner.lerp(corners.iter().sum::<Vec3>() / 3.0, 1e-3));
    let cracked: Vec<Triangle> = sound.iter().map(shrunk).collect();
    let wound_badly = [inside_out(&sound[..7]), sound[7..].to_vec()].concat();
    let without_floor = &sound[2..];
    for triangles in [&cracked[..], &sound[..11], without_floor, &wound_badly] {
        assert_fills_outer(&scene_of(&[(triangles, BLUE)]));
    }
    let pinned = scene_of(&[(&sound[..11], BLUE), (&block([115.0, 75.0, 125.0, 85.0], -30.0, 30.0), GREEN)]);
    pinned.render(RED_CUT).assert_color(90, 80, RED);
    assert_fills_outer(&scene_of(&sound.chunks(2).map(|face| (face, BLUE)).collect::<Vec<_>>()));
}

#[test]
fn a_hill_a_room_a_duct_and_a_skin_round_other_parts_are_not_flooded() {
    let foot = rectangle(OUTER, -5.0);
    let hill: Vec<Triangle> = (0..4).map(|side| [foot[side], foot[(side + 1) % 4], Vec3::Z * 10.0]).collect();
    let room = inside_out(&block(OUTER, -20.0, 20.0));
    let duct = block(OUTER, -20.0, 20.0)[4..].to_vec();
    for triangles in [&hill, &room, &duct] {
        assert_eq!(filled_area(&scene_of(&[(triangles, BLUE)]).render(RED_CUT)), 0.0);
    }
    let skin = scene_of(&[(&block(OUTER, -20.0, 20.0)[2..], BLUE), (&block(INNER, -5.0, 5.0), GREEN)]);
    assert_near(filled_area(&skin.render(RED_CUT)), 58.0 * 38.0, 1.0);
}

#[test]
fn the_cut_of_a_translucent_room_lets_its_floor_show() {
    let scene = scene_of(&[(&block(OUTER, -20.0, 20.0), [0.0, 0.0, 1.0, 0.25]), (&block(INNER, -19.0, -10.0), GREEN)]);
    scene.render(RED_CUT).assert_color(120, 80, [0.25, 0.75, 0.0, 1.0]);
}

#[test]
fn a_face_in_the_plane_is_kept_whole() {
    let scene = scene_of(&[(&block(OUTER, -20.0, 0.0), BLUE)]);
    let render = |flags: &str| scene.render_with(&format!("--size 240x160 --camera iso {flags}"));
    render("--section=0,0,0,0,0,1").assert_like(&render(""));
}

#[test]
fn every_pass_is_cut_and_dashes_keep_their_place() {
    let folder = Folder::new();
    for sample in ["showcase", "restart", "line-styles", "constant-lod", "terrain"] {
        let render = |flags: &str| {
            folder.render(&format!(
                "sample:{sample} --size 200x150 --camera top --orthographic --tolerance 0 --save-view view.json {flags}"
            ))
        };
        let whole = render("");
        let target = folder.json("view.json")["view"]["camera"]["target"].take();
        let cut = render(&format!("--section={},0,0,1,0,0 --section-fill none", target[0]));
        let is_blank =
            |picture: &Picture| (103..200).all(|x| (0..150).all(|y| picture.0[(x, y)] == picture.0[(199, 0)]));
        let left_of = |picture: &Picture| Picture(image::imageops::crop_imm(&picture.0, 0, 0, 90, 150).to_image());
        assert!(!is_blank(&whole) && left_of(&cut).differences(&left_of(&whole), 8) < 10, "{sample}");
        assert!((112..200).all(|x| (0..150).all(|y| cut.0[(x, y)] == cut.0[(199, 0)])), "{sample}");
    }
}

#[test]
fn a_tileset_is_cut() {
    let folder = Folder::with_tileset(tiles::two_levels());
    folder.write("left.glb", scene_of(&[(&block(tiles::LEFT, -9.0, 9.0), GREEN)]).glb());
    let picture = folder.draw(&format!("tileset.json {RED_CUT}")).picture;
    picture.assert_color(80, 80, RED);
    picture.assert_color(160, 80, BLUE);
}

#[test]
fn a_pick_meets_the_cut_and_nothing_that_is_taken_away() {
    let folder = Folder::with(&scene_of(&[(&block(OUTER, -20.0, 20.0), BLUE)]));
    folder
        .run(&format!("render model.glb -o shot.png {} {CUT} --section=10,0,0,1,0,0", pixel_camera(DVec3::ZERO)))
        .exits(0);
    assert_eq!(folder.render("model.glb --view shot.png").differences(&folder.picture("shot.png"), 0), 0);
    let hit = folder.pick("model.glb --view shot.png", [100, 80]);
    assert!(hit["element"] == "cut" && hit["position"][2] == 0.0 && hit["properties"]["name"] == "Part", "{hit}");
    assert_eq!(folder.pick("model.glb --view shot.png", [150, 80]), Value::Null);
}

#[test]
fn a_seventh_plane_and_a_normal_of_no_length_are_refused() {
    let folder = Folder::new();
    folder
        .run(&format!("render sample:restart -o a.png {}", "--section=0,0,0,0,1,0 ".repeat(7)))
        .exits(2)
        .says("limit is 6");
    folder.run("render sample:restart -o a.png --section=0,0,0,0,0,0").exits(2).says("not zero");
}

#[test]
fn a_hidden_line_is_dashed_only_where_it_is_hidden_and_two_that_coincide_keep_their_gaps() {
    let mut scene = scene_of(&[(&block(OUTER, -20.0, 20.0), BLACK)]);
    scene.draw_line(&[at(20.0, 80.0).with_z(-30.0), at(220.0, 80.0).with_z(-30.0)], WHITE, 4.0, SOLID);
    scene.draw_line(&[at(170.0, 80.0).with_z(-40.0), at(73.0, 80.0).with_z(-40.0)], WHITE, 4.0, SOLID);
    assert_eq!(scene.render("--orthographic").row(80, 62..178), ".".repeat(116));
    let picture = scene.render("--orthographic --hidden-lines dashed");
    assert_eq!([picture.row(80, 22..58), picture.row(80, 66..174)], ["#".repeat(36), "..#####..".repeat(12)]);
}
