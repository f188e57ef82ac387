//! No output takes another file's place, and no failure to write goes unnoticed.

use crate::support::tiles::*;
use crate::support::*;

const RENDER: &str = "render sample:restart --size 16x12";

#[test]
fn nothing_that_a_run_has_read_is_replaced() {
    let folder = Folder::with_tileset(tile(WHOLE, 50.0, "inner.view", &[]));
    folder.write_tileset("inner.view", two_levels());
    folder.write("house.json", r#"{"linework_styles": 1, "rules": []}"#);
    for read in ["inner.view", "house.json"] {
        let before = folder.read(read);
        folder.run(&format!("render tileset.json --style house.json -o a.png --save-view {read}")).exits(2).says(read);
        assert!(folder.read(read) == before && !folder.path("a.png").exists());
    }

    folder.run(&format!("{RENDER} -o a.png --save-view view.json")).exits(0);
    folder.run(&format!("{RENDER} -o a.png --view view.json --save-view view.json")).exits(0);
}

#[test]
fn no_output_replaces_another_or_a_file_of_another_kind() {
    let folder = Folder::new();
    folder.run(&format!("{RENDER} -o out --save-view ./out")).exits(2).says("two outputs");
    for name in ["part.step", "notes", "shot.webp"] {
        folder.write(name, "ISO-10303-21;");
        folder.run(&format!("{RENDER} -o {name}")).exits(2).says(name);
        assert_eq!(folder.read(name), b"ISO-10303-21;");
    }
}

#[test]
fn cameras_whose_names_come_to_the_same_get_a_picture_each() {
    let mut scene = line_scene(&[Vec3::ZERO, Vec3::X], 2.0, SOLID);
    for (name, z) in [("A/1", 3), ("A:1", 9)] {
        let lens = json!({"name": name, "type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}});
        let camera = scene.add("cameras", lens);
        let node = scene.add("nodes", json!({"camera": camera, "translation": [0, 0, z]}));
        scene.json["scenes"][0]["nodes"].as_array_mut().unwrap().push(node.into());
    }
    let folder = Folder::with(&scene);
    folder.run("render model.glb -o out.png --size 64x48 --camera A/1,A:1").exits(0);
    assert!(folder.picture("out-A_1.png").differences(&folder.picture("out-A_1-2.png"), 8) > 0);
}

#[test]
fn a_jpeg_is_one_and_is_white_where_the_picture_is_transparent() {
    let folder = Folder::new();
    folder.write("void.gltf", r#"{"asset": {"version": "2.0"}}"#);
    folder.run("render void.gltf -o shot.JPG --size 16x16 --background transparent").exits(0);
    assert_eq!(image::guess_format(&folder.read("shot.JPG")).unwrap(), image::ImageFormat::Jpeg);
    folder.picture("shot.JPG").assert_color(8, 8, WHITE);
}

#[test]
fn compare_leaves_no_earlier_difference_picture() {
    let folder = Folder::new();
    folder.run(&format!("{RENDER} -o a.png")).exits(0);
    folder.run(&format!("{RENDER} -o b.png --background #ff0000")).exits(0);
    folder.run("compare a.png b.png --diff where.png").exits(1);
    let earlier = folder.read("where.png");
    folder.run("compare a.png a.png --diff where.png").exits(0);
    assert!(!folder.path("where.png").exists() || folder.read("where.png") != earlier);
    folder.run("compare a.png b.png --diff b.png").exits(2);
}

#[cfg(target_os = "linux")]
#[test]
fn a_report_that_meets_a_full_disk_is_a_failure() {
    for arguments in ["inspect sample:restart", "inspect sample:restart --json", "completions bash"] {
        let (folder, full) = (Folder::new(), std::fs::File::options().write(true).open("/dev/full").unwrap());
        Ran::of(folder.command(arguments).stdout(full)).exits(2).says("standard output");
    }
}
