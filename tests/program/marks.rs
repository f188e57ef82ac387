//! Arrows, rings and boxes.

use crate::support::*;

/// Returns each pixel that a mark at the picture's middle colours, as its offset from there in logical pixels.
fn inked(mark: &str, scale: f32) -> Vec<Vec2> {
    let scene = line_scene(&[at(0.0, 0.0), at(1.0, 0.0)], 1.0, 0);
    let picture = scene.render(&format!("--mark={mark} --scale {scale}"));
    let red = picture.0.enumerate_pixels().filter(|(_, _, pixel)| pixel[0] > 200 && pixel[1] < 80);
    red.map(|(x, y, _)| (Vec2::new(x as f32, y as f32) + 0.5 - Vec2::new(120.0, 80.0)) / scale).collect()
}

#[test]
fn each_mark_has_its_shape_and_its_size_in_logical_pixels() {
    for scale in [1.0, 2.0] {
        let ring = inked("ring,0,0,0", scale);
        assert!(ring.len() > 300 && ring.iter().all(|offset| (offset.length() - 30.0).abs() < 2.0));
        let square = inked("box,0,0,0,40", scale);
        assert!(square.len() > 300 && square.iter().all(|offset| (offset.abs().max_element() - 20.0).abs() < 2.0));
        let distances = inked("arrow,0,0,0,50", scale).into_iter().map(Vec2::length);
        let (tip, tail) = distances.fold((f32::MAX, 0.0_f32), |(min, max), own| (min.min(own), max.max(own)));
        assert!((3.0..8.0).contains(&tip) && (49.0..53.0).contains(&tail), "{tip} {tail}");
    }
}

#[test]
fn marks_replay_from_a_capture_and_are_in_a_drawing() {
    let folder = Folder::new();
    let marks = "sample:restart --size 200x200 --mark=ring,0,0,0 --mark=arrow,0,0,0";
    let marked = folder.render(&format!("{marks} --save-view view.json"));
    assert_eq!(folder.json("view.json")["format_version"], 4);
    assert_eq!(folder.render("sample:restart --view view.json").differences(&marked, 0), 0);
    folder.run(&format!("render {marks} -o marked.svg")).exits(0);
    assert!(String::from_utf8(folder.read("marked.svg")).unwrap().matches("#eb2030").count() >= 3);
}
