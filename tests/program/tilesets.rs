//! Tests of which tiles of an explicit tileset are drawn, and where.

use base64::Engine;

use crate::support::tiles::*;
use crate::support::*;

const HALVES: [&str; 2] = ["left.glb", "right.glb"];

#[track_caller]
fn assert_halves(drawn: &Drawn) {
    drawn.picture.assert_color(80, 80, GREEN);
    drawn.picture.assert_color(160, 80, BLUE);
    assert_near(drawn.picture.area(), 160.0 * 120.0, 1.0);
}

#[test]
fn a_tile_is_replaced_once_its_screen_space_error_passes_the_limit() {
    let folder = Folder::with_tileset(two_levels());
    for projection in BOTH_PROJECTIONS {
        let coarse = folder.draw(&format!("tileset.json --tile-error 20.1 {projection}"));
        assert_eq!(coarse.tiles, ["whole.glb"]);
        coarse.picture.assert_color(80, 80, RED);
        let fine = folder.draw(&format!("tileset.json --tile-error 19.9 {projection}"));
        assert_eq!(fine.tiles, HALVES);
        assert_halves(&fine);
    }
    // Screen-space error is measured in logical pixels.
    assert_eq!(folder.draw("tileset.json --tile-error 10.1 --scale 2").tiles, ["whole.glb"]);
}

#[test]
fn children_add_to_a_tile_and_only_what_is_in_view_is_read() {
    let mut root = with(two_levels(), json!({"refine": "ADD", "boundingVolume": box_of([0.0, 0.0, 900.0, 160.0])}));
    root["children"].as_array_mut().unwrap().push(tile([800.0, 0.0, 900.0, 160.0], 0.0, "missing.glb", &[]));
    let drawn = Folder::with_tileset(root).draw("tileset.json --orthographic");
    assert!(drawn.tiles == ["left.glb", "right.glb", "whole.glb"] && drawn.findings.is_empty(), "{:?}", drawn.tiles);
}

#[test]
fn transforms_compose_downward_and_scale_the_error() {
    let moved = json!({"transform": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 80, 0, 20, 1]});
    let halved = json!({"transform": [0.5, 0, 0, 0, 0, 0.5, 0, 0, 0, 0, 0.5, 0, 0, 0, 0, 1]});
    let child = with(tile(LEFT, 0.0, "left.glb", &[]), moved);
    let folder = Folder::with_tileset(with(tile(WHOLE, 20.0, "whole.glb", &[child]), halved));
    assert_eq!(folder.draw("tileset.json --tile-error 10.1").tiles, ["whole.glb"]);
    let picture = folder.draw("tileset.json --tile-error 9.9").picture;
    picture.assert_like(&patch([120.0, 40.0, 160.0, 100.0], GREEN).render(""));
}

#[test]
fn an_external_tileset_continues_the_tree_and_names_files_from_its_own_folder() {
    let folder = Folder::with_tileset(tile(WHOLE, 20.0, "whole.glb", &[tile(WHOLE, 20.0, "sub%20set/more.json", &[])]));
    let children = [tile(LEFT, 0.0, "../left.glb", &[]), tile(RIGHT, 0.0, "own.glb?v=2", &[])];
    folder.write_tileset("sub set/more.json", tile(WHOLE, 20.0, "", &children));
    folder.write("sub set/own.glb", patch(RIGHT, BLUE).glb());
    let drawn = folder.draw("tileset.json");
    assert_eq!(drawn.tiles, ["left.glb", "sub set/own.glb"]);
    assert_halves(&drawn);
}

#[test]
fn a_tile_has_several_contents_in_either_form_and_a_content_may_be_a_data_uri() {
    let inline = base64::engine::general_purpose::STANDARD.encode(patch(RIGHT, BLUE).glb());
    let contents = json!([{"uri": "left.glb"}, {"uri": format!("data:application/octet-stream;base64,{inline}")}]);
    for form in
        [json!({"contents": contents}), json!({"extensions": {"3DTILES_multiple_contents": {"contents": contents}}})]
    {
        assert_halves(&Folder::with_tileset(with(tile(WHOLE, 0.0, "", &[]), form)).draw("tileset.json"));
    }
}

#[test]
fn a_tile_with_a_request_volume_shows_only_from_inside_it() {
    let requested = |uri: &str, area, radius_m: f32| {
        with(tile(area, 0.0, uri, &[]), json!({"viewerRequestVolume": {"sphere": [0, 0, 0, radius_m]}}))
    };
    let children = [requested("left.glb", LEFT, EYE_M + 1.0), requested("right.glb", RIGHT, EYE_M - 1.0)];
    let folder = Folder::with_tileset(with(tile(WHOLE, 99.0, "", &children), json!({"refine": "ADD"})));
    assert_eq!(folder.draw("tileset.json").tiles, ["left.glb"]);
}

#[test]
fn the_distance_is_taken_to_a_spheres_surface() {
    let mut root = two_levels();
    root["boundingVolume"] = json!({"sphere": [0, 0, 0, EYE_M / 2.0]});
    let folder = Folder::with_tileset(root);
    assert_eq!(folder.draw("tileset.json --tile-error 40.1").tiles, ["whole.glb"]);
    assert_eq!(folder.draw("tileset.json --tile-error 39.9").tiles, HALVES);
}

#[test]
fn a_region_lies_on_the_globe_whatever_the_transform_and_is_seen_upright() {
    // At longitude 0 on the equator, east is Y, north is Z and up is X.
    let transform = [0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 6_378_237.0, 0.0, 0.0, 1.0];
    let region = json!({"region": [-2e-5, -2e-5, 2e-5, 2e-5, 40, 160]});
    let root =
        json!({"boundingVolume": region, "transform": transform, "geometricError": 0, "content": {"uri": "whole.glb"}});
    let folder = Folder::with_tileset(root);
    assert_eq!(folder.findings("tileset.json"), [""; 0]);

    // The patch is a wall that faces south.
    let picture = folder.draw_with("tileset.json --size 240x160 --camera front --orthographic").picture;
    let width = picture.row(80, 0..240).matches('#').count() as f32;
    let height = picture.thickness(120).x;
    assert_near(width / height, 160.0 / 120.0, 0.03);
    let place =
        folder.run("pick tileset.json --json --size 241x161 --camera front --at 120,80").json()["hit"]["geodetic"]
            .take();
    for (key, wanted, tolerance) in [("longitude", 0.0, 1e-6), ("latitude", 0.0, 1e-6), ("height_m", 100.0, 0.01)] {
        assert_near(place[key].as_f64().unwrap() as f32, wanted, tolerance);
    }
}

#[test]
fn an_empty_tile_never_takes_the_place_of_content() {
    let empty = tile(WHOLE, 1.0, "", two_levels()["children"].as_array().unwrap());
    assert_halves(
        &Folder::with_tileset(tile(WHOLE, 20.0, "whole.glb", std::slice::from_ref(&empty))).draw("tileset.json"),
    );
    let folder = Folder::with_tileset(empty);
    folder.write_tileset("link.json", tile(WHOLE, 1.0, "tileset.json", &[]));
    folder.write_tileset("other.json", tile(LEFT, 0.0, "left.glb", &[]));
    for files in ["tileset.json", "link.json", "other.json tileset.json"] {
        assert_halves(&folder.draw(files));
    }
}

#[test]
fn empty_tiles_that_add_or_that_have_no_error_hide_nothing() {
    let empty = |error_m| tile(WHOLE, error_m, "", two_levels()["children"].as_array().unwrap());
    let adding = with(tile(WHOLE, 1.0, "", &[empty(1.0)]), json!({"refine": "ADD"}));
    for root in [empty(0.0), tile(WHOLE, 20.0, "whole.glb", &[adding])] {
        assert_halves(&Folder::with_tileset(root).draw("tileset.json"));
    }
}

#[test]
fn an_empty_tile_beside_added_content_goes_by_its_own_error() {
    let detail = tile(RIGHT, 1.0, "", &[tile(RIGHT, 0.0, "right.glb", &[])]);
    let adding = with(tile(WHOLE, 20.0, "", &[tile(LEFT, 0.0, "left.glb", &[]), detail]), json!({"refine": "ADD"}));
    let folder = Folder::with_tileset(tile(WHOLE, 20.0, "whole.glb", &[adding]));
    assert_eq!(folder.draw("tileset.json").tiles, HALVES[..1]);
    assert_halves(&folder.draw("tileset.json --tile-error 0.5"));
}

#[test]
fn the_older_spellings_are_read() {
    let folder = Folder::new();
    let mut z_up = Gltf::default();
    let material = z_up.unlit(GREEN);
    z_up.draw_quad(rectangle(LEFT, 0.0).map(|corner| in_tileset(corner).into()), material);
    folder.write("left.glb", z_up.glb());
    let root =
        json!({"boundingVolume": box_of(LEFT), "geometricError": 0, "refine": "add", "content": {"url": "left.glb"}});
    folder.write(
        "old.json",
        json!({"asset": {"version": "0.0", "gltfUpAxis": "Z"}, "geometricError": 9, "root": root}).to_string(),
    );
    folder.draw("old.json").picture.assert_like(&patch(LEFT, GREEN).render(""));
}

#[test]
fn gzip_is_unpacked_under_any_name_and_archives_are_read_in_place() {
    let mut files = patches().to_vec();
    files.push(("tileset.json".to_owned(), tileset(two_levels()).to_string().into_bytes()));
    let folder = Folder::new();
    files.iter().for_each(|(name, bytes)| folder.write(name, gzip(bytes)));
    folder.write("set.3tz", zip(files.clone()));
    folder.write("set.zip", zip(files.iter().map(|(name, bytes)| (format!("export/{name}"), gzip(bytes)))));
    for uri in ["set.3tz", "set.3tz/", "set.3tz/tileset.json"] {
        folder.write_tileset("link.json", tile(WHOLE, 20.0, uri, &[]));
        assert_eq!(folder.draw("link.json").tiles, HALVES.map(|name| format!("set.3tz/{name}")));
    }
    for name in ["tileset.json", "set.3tz", "set.zip"] {
        let drawn = folder.draw(name);
        assert_eq!(drawn.tiles, HALVES);
        assert_halves(&drawn);
    }
    folder.write("model.zip", zip([files.swap_remove(1)]));
    folder.draw("model.zip").picture.assert_color(80, 80, GREEN);
}

#[test]
fn a_view_that_needs_more_than_the_budget_is_drawn_coarser_with_a_warning() {
    let folder = Folder::with_tileset(two_levels());
    for name in HALVES {
        let mut scene = Gltf::default();
        let texture = scene.texture(&image::RgbaImage::new(1024, 1024));
        let material =
            scene.material("Large", WHITE, json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}}));
        scene.draw_mapped_square(material);
        folder.write(name, scene.glb());
    }
    let drawn = folder.draw("tileset.json --tile-memory 6");
    assert_eq!(drawn.tiles, ["whole.glb"]);
    assert_found(&drawn.findings, &["warning", "6 MB", "coarser"]);
    assert_eq!(folder.draw("tileset.json --tile-memory 60").tiles, HALVES);

    folder.write_tileset("tileset.json", tile(WHOLE, 20.0, "", two_levels()["children"].as_array().unwrap()));
    let drawn = folder.draw_with(&format!("tileset.json --tile-memory 6 {}", pixel_camera(DVec3::X * 20.0)));
    assert_eq!(drawn.tiles, ["right.glb"]);
    assert_found(&drawn.findings, &["warning", "6 MB", "farthest 1"]);
}

#[test]
fn styles_and_tints_reach_every_tile() {
    let folder = Folder::with_tileset(two_levels());
    for (name, [left, _, right, _]) in HALVES.into_iter().zip([LEFT, RIGHT]) {
        folder.write(name, line_scene(&[at(left, 80.0), at(right, 80.0)], 2.0, SOLID).glb());
    }
    let picture = folder.draw("tileset.json --line-width 6").picture;
    [80, 160].into_iter().for_each(|x| assert_near(picture.thickness(x).x, 6.0, 0.05));

    for (name, area) in [("whole.glb", WHOLE), ("left.glb", LEFT), ("right.glb", RIGHT)] {
        folder.write(name, patch(area, WHITE).glb());
    }
    let color = |flags: &str, x| folder.draw(&format!("tileset.json {flags}")).picture.color(x, 80);
    assert_eq!(color("--tile-tint level", 80), color("--tile-tint level", 160));
    assert_ne!(color("--tile-tint level", 80), color("--tile-tint level --tile-error 99", 80));
    assert_ne!(color("--tile-tint tile", 80), color("--tile-tint tile", 160));
}

#[test]
fn a_capture_replays_to_the_pixel_and_names_a_tile_that_has_changed() {
    let folder = Folder::with_tileset(two_levels());
    folder.run("render tileset.json -o shot.png --size 200x120 --camera iso --tile-error 2").exits(0);
    let again = folder.render("tileset.json --view shot.png --strict");
    assert_eq!(again.differences(&folder.picture("shot.png"), 0), 0);
    folder.write("left.glb", patch(LEFT, WHITE).glb());
    folder.run("render tileset.json --view shot.png -o out.png").exits(0).says("left.glb has changed");

    folder.write_tileset("link.json", tile(WHOLE, 20.0, "tileset.json", &[]));
    folder.run("render link.json -o shot.png --size 200x120").exits(0);
    folder.write_tileset("tileset.json", tile(WHOLE, 0.0, "right.glb", &[]));
    folder.run("render link.json --view shot.png -o out.png").exits(0).says("tileset.json has changed");
}

#[test]
fn check_takes_a_tileset_in_place_of_its_tiles_only_when_asked() {
    let folder = Folder::new();
    folder.write_tileset("sets/town/tileset.json", two_levels());
    patches().into_iter().for_each(|(name, bytes)| folder.write(&format!("sets/town/{name}"), bytes));
    let baselines = |name: &str| {
        walkdir::WalkDir::new(folder.path(name))
            .into_iter()
            .flatten()
            .filter(|entry| entry.file_type().is_file())
            .count()
    };
    folder.run("check sets --baselines tiles --report report --size 64x64 --update").exits(0);
    let check = "check sets --tilesets --baselines whole --report report --size 240x160 --tile-error 1";
    folder.run(&format!("{check} --update")).exits(0);
    assert_eq!([baselines("tiles"), baselines("whole")], [3, 1]);
    folder.run(check).exits(0);
    folder.write("sets/town/left.glb", patch(LEFT, WHITE).glb());
    folder.run(check).exits(1).says("tileset.json");
}

#[test]
fn one_external_tileset_may_be_placed_very_many_times() {
    let folder = Folder::with_tileset(tile(WHOLE, 99.0, "", &vec![tile(LEFT, 0.0, "house.json", &[]); 1100]));
    folder.write_tileset("house.json", tile(LEFT, 0.0, "left.glb", &[]));
    assert_eq!(folder.run("inspect tileset.json --json").exits(0).json()["contents"]["contents"], 1100);
}
