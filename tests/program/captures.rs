//! Captures: sizes, the views that they carry, and comparing them.

use crate::support::*;

fn dashed(pattern: u16) -> Gltf {
    line_scene(&[at(20.0, 30.0), at(120.0, 130.0), at(220.0, 40.0)], 1.0, pattern)
}

#[test]
fn an_odd_width_does_not_shear() {
    let picture =
        line_scene(&[Vec3::NEG_Y, Vec3::Y], 3.0, SOLID).render_with("--size 101x67 --eye=0,0,1 --target=0,0,0");
    assert!((0..67).all(|y| picture.row(y, 47..54) == "..###.."));
}

#[test]
fn dashes_run_unbroken_across_tiles() {
    let scene = line_scene(&[Vec3::X * -4500.0, Vec3::X * 4500.0], 4.0, 0x00FF);
    let picture = scene.render_with("--size 9000x16 --fov 90 --eye=0,0,8 --target=0,0,0 --orthographic");
    assert!(picture.row(8, 0..8992) == "########........".repeat(562));
}

#[test]
fn a_transparent_background_has_straight_alpha() {
    let mut scene = Gltf::default();
    scene.draw_line(&[at(20.0, 80.0), at(220.0, 80.0)], RED, 3.0, SOLID);
    let picture =
        Folder::with(&scene).render(&format!("model.glb --background transparent {}", pixel_camera(DVec3::ZERO)));
    let [outside, rim, inside] = [10, 78, 80].map(|y| picture.0[(120, y)].0);
    assert_eq!([outside, inside], [[0; 4], [255, 0, 0, 255]]);
    // Half coverage is 127.5, which a driver may round either way.
    assert!(matches!(rim, [255, 0, 0, 127 | 128]), "{rim:?}");
}

#[test]
fn a_capture_replays_to_the_pixel_and_warns_of_a_changed_model() {
    let folder = Folder::with(&dashed(0x0FFF));
    let flags =
        "--size 200x120 --scale 1.5 --camera iso --orthographic --line-width 5 --line-color #ff8000 --dash-ends round";
    let model = folder.path("model.glb");
    folder.run(&format!("render {} -o shot.png --save-view view.json {flags}", model.display())).exits(0);
    assert!(!String::from_utf8_lossy(&folder.read("shot.png")).contains(model.to_str().unwrap()));
    for view in ["shot.png", "view.json"] {
        assert_eq!(
            folder.render(&format!("model.glb --view {view} --strict")).differences(&folder.picture("shot.png"), 0),
            0
        );
    }
    folder.write("model.glb", dashed(0x00FF).glb());
    folder.run("render model.glb --view shot.png -o out.png").exits(0).says("model.glb has changed");
}

#[test]
fn a_higher_scale_keeps_the_look() {
    let folder = Folder::with(&dashed(0x0FFF));
    let small = folder.render("model.glb --size 240x160 --background #000000 --line-width 3 --save-view view.json");
    let large = folder.render("model.glb --view view.json --scale 3");
    assert_eq!(large.0.dimensions(), (720, 480));
    assert_near(large.area() / small.area(), 9.0, 0.1);
}

/// These files were written by the first release, and are never made anew.
#[test]
fn a_version_1_capture_and_view_open_whole() {
    let folder = Folder::new();
    for name in ["view-v1.glb", "view-v1.png", "view-v1.json"] {
        folder.write(name, fixture(name));
    }
    for view in ["view-v1.png", "view-v1.json"] {
        let picture = folder.render(&format!("view-v1.glb --view {view} --save-view again.json --strict"));
        assert!(picture.differences(&folder.picture("view-v1.png"), 24) < 100);
        let mut with_stored = folder.json("again.json")["view"].take();
        merge(&mut with_stored, folder.json("view-v1.json")["view"].take());
        assert_eq!(with_stored, folder.json("again.json")["view"]);
    }
}

#[test]
fn a_version_2_view_opens_whole_and_its_rules_reach_a_model_that_it_was_not_made_with() {
    let folder = Folder::with(&line_scene(&[at(20.0, 80.0), at(220.0, 80.0)], 1.0, SOLID));
    for name in ["view-v1.glb", "view-v2.json"] {
        folder.write(name, fixture(name));
    }
    folder.render("view-v1.glb --view view-v2.json --save-view again.json --strict");
    let mut with_stored = folder.json("again.json");
    merge(&mut with_stored["view"], folder.json("view-v2.json")["view"].take());
    assert!(with_stored == folder.json("again.json") && with_stored["format_version"] == 2);

    let mut rules_alone = folder.json("view-v2.json");
    rules_alone["view"]["edits"] = json!([]);
    folder.write("rules.json", rules_alone.to_string());
    let picture =
        folder.render("model.glb --view rules.json --camera front --scale 1 --size 240x160 --background #000000");
    assert_near(picture.thickness(120).x, 4.0, 0.05);
}

#[test]
fn a_view_without_rules_is_still_written_as_version_1() {
    let folder = Folder::new();
    folder.render("sample:restart --size 8x8 --save-view view.json");
    assert_eq!(folder.json("view.json")["format_version"], 1);
}

#[test]
fn several_angles_are_written_in_one_run() {
    let folder = Folder::new();
    folder.run("render sample:cad-part -o part.png --size 64x64 --camera front,top").exits(0);
    assert!(folder.picture("part-front.png").differences(&folder.picture("part-top.png"), 8) > 100);
}

#[test]
fn compare_finds_one_bit_and_lets_rounding_pass() {
    let (folder, before) = (Folder::new(), dashed(0x0FFF).render(""));
    let mut noisy = before.0.clone();
    for pixel in noisy.pixels_mut() {
        pixel.0[0] ^= 1;
    }
    for (name, image) in [
        ("a", &before.0),
        ("noisy", &noisy),
        ("b", &dashed(0x0FFE).render("").0),
        ("small", &image::RgbaImage::new(3, 2)),
    ] {
        image.save(folder.path(&format!("{name}.png"))).unwrap();
    }
    folder.run("compare a.png noisy.png").exits(0);
    folder.run("compare a.png noisy.png --threshold 0").exits(1);
    folder.run("compare a.png b.png --diff where.png").exits(1).says("pixels");
    assert_eq!(folder.picture("where.png").0.dimensions(), (WIDTH, HEIGHT));
    folder.run("compare a.png small.png").exits(1).says("240x160").says("3x2");
}

#[test]
fn a_picture_never_replaces_its_model() {
    let (scene, folder) = (dashed(SOLID), Folder::with(&dashed(SOLID)));
    folder.run("render model.glb -o model.glb --size 8x8").exits(2);
    folder.run("render sample:restart -o model.glb --size 8x8").exits(2).says(".png");
    assert_eq!(folder.read("model.glb"), scene.glb());
}

#[test]
fn a_version_3_view_opens_whole() {
    let folder = Folder::new();
    folder.write("view-v3.json", fixture("view-v3.json"));
    let drawn = folder.draw_with("sample:village --view view-v3.json --save-view again.json");
    assert!(drawn.tiles.len() == 4 && drawn.legend[0]["value"] == "barn");
    let mut stored = folder.json("view-v3.json");
    stored["view"]["options"]["background"] = "#000000".into();
    let mut with_stored = folder.json("again.json");
    merge(&mut with_stored["view"], stored["view"].take());
    assert!(with_stored == folder.json("again.json") && with_stored["format_version"] == 3);
}
