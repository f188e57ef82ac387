//! Where a pattern's bits fall.

use crate::support::*;

const PATTERN: u16 = 0b0001_1100_0011_1111;

/// What a row of pixels shows for these bits of [`PATTERN`].
fn bits(range: impl IntoIterator<Item = u32>) -> String {
    range.into_iter().map(|bit| if PATTERN >> (bit % 16) & 1 == 1 { '#' } else { '.' }).collect()
}

#[test]
fn each_bit_is_a_pixel_on_screen_from_bit_0_in_perspective_too() {
    let scene = line_scene(&[seen_at(20.0, 80.0, 50.0), seen_at(220.0, 80.0, -700.0)], 4.0, PATTERN);
    assert_eq!(scene.render("").row(80, 20..220), bits(0..200));
    assert_eq!(scene.render("--scale 2").row(80, 20..220), bits((0..200).map(|pixel| pixel / 2)));
}

#[test]
fn bits_can_be_as_long_as_each_line_is_wide() {
    let mut scene = line_scene(&[at(20.0, 80.0), at(220.0, 80.0)], 6.0, PATTERN);
    scene.draw_line(&[at(20.0, 40.0), at(220.0, 40.0)], WHITE, 2.0, PATTERN);
    for (flags, times) in [("", 1), ("--scale 2", 2), ("--dash-scale 3", 3)] {
        let picture = scene.render(&format!("--dash-units width {flags}"));
        for (y, width_px) in [(80, 6), (40, 2)] {
            assert_eq!(picture.row(y, 20..220), bits((0..200).map(|pixel| pixel / (width_px * times))));
        }
    }
}

#[test]
fn the_pattern_runs_round_a_loop_to_its_last_side() {
    let mut scene = line_scene(&[at(20.0, 20.0), at(121.0, 20.0), at(121.0, 130.0), at(20.0, 130.0)], 2.0, PATTERN);
    scene.first_primitive()["mode"] = LINE_LOOP.into();
    let picture = scene.render("");
    assert_eq!(picture.dashes((23..127).map(|y| (121, y))), bits(104..208));
    assert_eq!(picture.dashes((23..127).rev().map(|y| (20, y))), bits(315..419));
}

#[test]
fn panning_carries_the_dashes_along_though_the_start_is_off_screen() {
    let scene = line_scene(&[at(-1000.0, 80.0), at(1000.0, 80.0)], 4.0, PATTERN);
    for (projection, pan) in BOTH_PROJECTIONS.into_iter().flat_map(|projection| [(projection, 0), (projection, 7)]) {
        let picture = scene.render_from(DVec3::X * f64::from(pan), projection);
        assert_eq!(picture.row(80, 0..WIDTH), bits(1000 + pan..1240 + pan));
    }
}

#[test]
fn a_very_long_segment_keeps_whole_bits() {
    let picture = line_scene(&[at(20.0, 80.0), at(3e7, 80.0)], 4.0, PATTERN).render("--orthographic");
    assert_eq!(picture.row(80, 20..WIDTH), bits(0..220));
}

#[test]
fn the_near_plane_does_not_stretch_dashes() {
    let row =
        line_scene(&[Vec3::new(-20.0, 0.0, 500.0), Vec3::new(-20.0, 0.0, 0.0)], 4.0, PATTERN).render("").row(80, 0..96);
    assert!(bits(0..128).contains(&row), "{row}");
}

#[test]
fn a_long_dense_string_ends_in_phase() {
    let points: Vec<Vec3> = (-199_000..=1000).map(|step| at(step as f32 / 4.0, 80.0)).collect();
    assert_eq!(line_scene(&points, 4.0, PATTERN).render("--orthographic").row(80, 0..WIDTH), bits(49_750..49_990));
}

#[test]
fn each_instance_has_dashes_of_its_own() {
    let mut scene = line_scene(&[Vec3::ZERO, Vec3::X * 37.0, Vec3::X * 100.0], 4.0, PATTERN);
    let (starts, scales) =
        (scene.floats(&[at(20.0, 40.0), at(25.0, 120.0)]), scene.floats(&[Vec3::ONE, Vec3::splat(2.0)]));
    scene.json["nodes"][0]["extensions"] =
        json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": starts, "SCALE": scales}}});
    let picture = scene.render("");
    assert_eq!((picture.row(40, 20..120), picture.row(120, 25..225)), (bits(0..100), bits(0..200)));
    assert_eq!(scene.render("--dash-units model").row(120, 25..225), bits((0..200).map(|pixel| pixel / 2)));
    assert_eq!(
        scene.render("--dash-units world --dash-scale 3").row(120, 25..225),
        bits((0..200).map(|pixel| pixel / 3))
    );
}

#[test]
fn the_authored_distance_joins_loose_segments_and_sets_their_start() {
    let mut scene = line_scene(&[93.0, 220.0, 20.0, 93.0].map(|x| at(x, 80.0)), 4.0, PATTERN);
    scene.first_primitive()["mode"] = LINES.into();
    assert_eq!(scene.render("").row(80, 20..220), bits(0..200));
    let distances = scene.floats(&[78.0_f32, 205.0, 5.0, 78.0]);
    scene.first_primitive()["attributes"][format!("{LINE_STYLE}:CUMULATIVE_DISTANCE")] = distances.into();
    assert_eq!(scene.render("").row(80, 20..220), bits(5..205));
}

#[test]
fn a_gap_hides_nothing_behind_it() {
    let mut scene = Gltf::default();
    scene.draw_line(&[seen_at(20.0, 80.0, 30.0), seen_at(220.0, 80.0, 30.0)], RED, 8.0, 0x00FF);
    scene.draw_line(&[at(20.0, 80.0), at(220.0, 80.0)], GREEN, 8.0, SOLID);
    let picture = scene.render("");
    for (x, color) in [(40, RED), (48, GREEN)] {
        picture.assert_color(x, 80, color);
    }
}

#[test]
fn round_ends_add_a_disc_to_each_dash() {
    let scene = line_scene(&[at(20.0, 80.0), at(200.0, 80.0)], 10.0, 0x000F);
    assert_near(scene.render("--dash-scale 4").area(), 3.0 * 160.0, 2.0);
    assert_near(scene.render("--dash-scale 4 --dash-ends round").area(), 3.0 * (160.0 + 78.5), 6.0);
}

#[test]
fn simplifying_moves_neither_a_line_nor_its_dashes() {
    let spiral =
        (0..20_000).map(|step| Vec2::from_angle(step as f32 / 600.0).extend(0.0) * (8.0 + step as f32 / 300.0));
    let scene = line_scene(&spiral.collect::<Vec<_>>(), 2.0, PATTERN);
    let segments = |flags: &str| {
        let report = Folder::with(&scene)
            .run(&format!("bench model.glb --json --frames 1 {} {flags}", pixel_camera(DVec3::ZERO)))
            .json();
        report["passes"]["lines"]["elements"].as_u64().unwrap()
    };
    assert!(segments("") * 10 < segments("--tolerance 0"));
    let (fast, plain) = (scene.render(""), scene.render("--tolerance 0"));
    let moved =
        fast.brightnesses().zip(plain.brightnesses()).filter(|(fast, plain)| (fast.1 - plain.1).abs() > 0.2).count();
    assert!(moved as f32 <= plain.area() / 50.0, "{moved} pixels differ");
    assert_near(fast.area() / plain.area(), 1.0, 0.005);
}

/// Returns a circle's points, 3 pixels apart, with the first one again at the end.
fn fine_circle() -> Vec<Vec3> {
    (0..=140)
        .map(|step| Vec2::from_angle((step % 140) as f32 / 140.0 * std::f32::consts::TAU).extend(0.0) * 67.0)
        .collect()
}

#[test]
fn loose_segments_in_any_order_and_direction_are_dashed_as_one_strip() {
    let circle = fine_circle();
    let strip = line_scene(&circle, 4.0, PATTERN).render("");
    let in_order: Vec<[Vec3; 2]> = circle.windows(2).map(|ends| [ends[0], ends[1]]).collect();
    let scrambled = |step: usize| {
        let [start, end] = in_order[step * 37 % 140];
        if step % 3 == 1 { [end, start] } else { [start, end] }
    };
    for segments in [in_order.clone(), (0..140).map(scrambled).collect(), (0..280).map(scrambled).collect()] {
        let mut scene = line_scene(segments.as_flattened(), 4.0, PATTERN);
        scene.first_primitive()["mode"] = LINES.into();
        scene.render("").assert_like(&strip);
    }
}

#[test]
fn loose_segments_restart_the_pattern_at_a_corner_and_keep_their_own_colours() {
    let corner = at(121.0, 20.0);
    let mut scene = line_scene(&[at(20.0, 20.0), corner, corner, at(121.0, 130.0)], 4.0, PATTERN);
    scene.first_primitive()["mode"] = LINES.into();
    scene.first_primitive()["attributes"]["COLOR_0"] = scene.floats(&[RED, RED, GREEN, GREEN]).into();
    let picture = scene.render("");
    assert_eq!(picture.dashes((23..127).map(|y| (121, y))), bits(3..107));
    picture.assert_color(118, 20, RED);
    picture.assert_color(121, 24, GREEN);
}
