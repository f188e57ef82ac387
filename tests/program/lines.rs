//! The shape, colour and depth of solid lines.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

fn distance_to(polyline: &[Vec2], pixel: Vec2) -> f32 {
    let to_segment = |ends: &[Vec2]| {
        let step = ends[1] - ends[0];
        let share = ((pixel - ends[0]).dot(step) / step.length_squared().max(1e-12)).clamp(0.0, 1.0);
        pixel.distance(ends[0] + step * share)
    };
    polyline.windows(2).map(to_segment).fold(f32::INFINITY, f32::min)
}

/// `depths` are taken in turn, and change nothing on screen.
#[track_caller]
fn assert_covers_its_surroundings(polyline: &[Vec2], depths: &[f32], width: f32) {
    let points: Vec<Vec3> =
        polyline.iter().zip(depths.iter().cycle()).map(|(pixel, &z)| seen_at(pixel.x, pixel.y, z)).collect();
    for (pixel, brightness) in line_scene(&points, width, SOLID).render("--samples 1").brightnesses() {
        let beyond_rim = distance_to(polyline, pixel) - width / 2.0;
        assert!(beyond_rim > -0.75 || brightness > 0.97, "a hole at {pixel}");
        assert!(beyond_rim < 0.75 || brightness < 0.01, "a stray at {pixel}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 16, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 8, ..Config::default() })]

    #[test]
    fn a_random_polyline_covers_the_pixels_within_half_its_width(
        steps in prop::collection::vec((0.0..6.3_f32, prop_oneof![Just(0.0_f32), 0.01..2.0_f32, 2.0..70.0_f32]), 1..24),
        depths in prop::collection::vec(-200.0..50.0_f32, 1..4),
        width in 2.0..30.0_f32,
    ) {
        let mut polyline = vec![Vec2::new(120.0, 80.0)];
        steps.into_iter().for_each(|(angle, length)| polyline.push(polyline[polyline.len() - 1] + Vec2::from_angle(angle) * length));
        assert_covers_its_surroundings(&polyline, &depths, width);
    }
}

#[test]
fn straight_square_and_hairpin_joins_and_repeated_points_are_whole() {
    let polyline = [[20, 30], [60, 30], [60, 30], [100, 30], [100, 90], [220, 90], [130, 91], [130, 140], [130, 110]];
    assert_covers_its_surroundings(&polyline.map(|[x, y]| Vec2::new(x as f32, y as f32)), &[0.0], 14.0);
}

#[test]
fn the_width_is_in_logical_pixels_at_any_depth_and_sample_count() {
    let receding = [seen_at(10.0, 80.3, 60.0), seen_at(230.0, 80.3, -4000.0)];
    for (width, flags, wanted) in
        [(1.0, "", 1.0), (2.5, "--samples 1", 2.5), (7.0, "--samples 4", 7.0), (3.0, "--scale 2", 6.0)]
    {
        let picture = line_scene(&receding, width, SOLID).render(flags);
        for x in [30, 120, 210] {
            assert_near(picture.thickness(x).x, wanted, 0.05);
        }
    }
}

#[test]
fn caps_are_round_butt_or_square() {
    let scene = line_scene(&[at(70.0, 80.0), at(170.0, 80.0)], 20.0, SOLID);
    for (flags, caps_area) in [("", 314.2), ("--caps butt", 0.0), ("--caps square", 400.0)] {
        assert_near(scene.render(flags).area(), 2000.0 + caps_area, 5.0);
    }
}

#[test]
fn a_line_from_behind_the_eye_keeps_its_place_and_width() {
    // It runs toward the vanishing point along the picture's middle row.
    let picture = line_scene(&[Vec3::new(-20.0, 0.0, 500.0), Vec3::new(-20.0, 0.0, 0.0)], 6.0, SOLID).render("");
    for x in [0, 50, 95] {
        assert_near(picture.thickness(x).x, 6.0, 0.05);
    }
    assert_eq!(picture.row(80, 105..WIDTH), ".".repeat(135));
}

#[test]
fn a_translucent_line_blends_once_at_corners_and_on_dense_curves() {
    let circle: Vec<Vec3> =
        (0..560).map(|step| at(170.0, 80.0) + Vec2::from_angle(step as f32 / 100.0).extend(0.0) * 40.0).collect();
    let mut scene = Gltf::default();
    for points in [&circle[..], &[at(20.0, 30.0), at(90.0, 30.0), at(30.0, 80.0), at(30.0, 140.0)]] {
        scene.draw_line(points, [1.0, 1.0, 1.0, 0.5], 12.0, SOLID);
    }
    let picture = scene.render("--tolerance 0");
    assert_near(picture.brightnesses().map(|(_, brightness)| brightness).fold(0.0, f32::max), 0.5, 0.01);
    for (x, y) in [(89, 30), (30, 80), (130, 80), (170, 40)] {
        assert_near(picture.brightness(x, y), 0.5, 0.01);
    }
}

#[test]
fn vertex_colours_show_exactly_without_normals() {
    let mut scene = line_scene(&[at(20.5, 80.0), at(220.5, 80.0)], 8.0, SOLID);
    scene.first_primitive()["attributes"]["COLOR_0"] = scene.floats(&[Vec3::X, Vec3::Z]).into();
    let picture = scene.render("");
    for (x, color) in [(20, RED), (120, [0.5, 0.0, 0.5, 1.0]), (220, BLUE)] {
        picture.assert_color(x, 80, color);
    }
}

#[test]
fn a_line_on_a_steep_surface_shows_whole_and_one_behind_it_is_hidden() {
    let on_slope = |point: Vec3| point.with_z(-1.5 * point.y);
    let mut scene = Gltf::default();
    let blue = scene.unlit(BLUE);
    scene.draw_quad(rectangle([0.0, 20.0, 240.0, 110.0], 0.0).map(on_slope), blue);
    scene.draw_line(&[at(20.0, 80.0), at(220.0, 80.0)].map(on_slope), RED, 10.0, SOLID);
    scene.draw_line(
        &[at(20.0, 60.0), at(220.0, 60.0)].map(|point| on_slope(point) - Vec3::Z * 25.0),
        GREEN,
        4.0,
        SOLID,
    );
    for projection in BOTH_PROJECTIONS {
        let thickness = scene.render(projection).thickness(120);
        assert_near(thickness.x, 10.0, 0.1);
        assert_eq!(thickness.y, 0.0);
    }
}

#[test]
fn centimetres_are_steady_at_earth_coordinates() {
    let mut scene = line_scene(&[at(20.0, 30.0), at(120.3, 130.0), at(220.0, 40.7)], 3.0, 0x0FFF);
    let near_origin = scene.render("");
    // A pixel is now a centimetre.
    let far = DVec3::new(4_510_731.37, 4_510_731.91, 1_234.56);
    (scene.json["nodes"][0]["translation"], scene.json["nodes"][0]["scale"]) = (json!(far), json!([0.01, 0.01, 0.01]));
    let flags = format!(
        "--size 240x160 --fov 90 --up=0,1,0 --eye={0},{1},{2} --target={0},{1},{3}",
        far.x,
        far.y,
        far.z + 0.8,
        far.z
    );
    scene.render_with(&flags).assert_like(&near_origin);
}

#[test]
fn segments_that_touch_only_at_rest_part_when_they_morph() {
    let mut scene = Gltf::default();
    let material = scene.line_material("Line", WHITE, 4.0, SOLID);
    let mut lines =
        scene.primitive(LINES, &[at(20.0, 40.0), at(120.0, 40.0), at(120.0, 40.0), at(220.0, 40.0)], &[], material);
    lines["targets"] = json!([{"POSITION": scene.floats(&[0.0, 0.0, -80.0, -80.0].map(|y| Vec3::Y * y))}]);
    scene.draw("Lines", lines);
    scene.json["meshes"][0]["weights"] = json!([1.0]);
    let picture = scene.render("");
    assert_eq!((picture.row(40, 20..120), picture.row(120, 120..220)), ("#".repeat(100), "#".repeat(100)));
    assert_eq!(picture.row(80, 0..WIDTH), ".".repeat(240));
}

#[test]
fn a_point_is_a_disc_of_its_diameter() {
    let mut scene = Gltf::default();
    let material = scene.material("Points", WHITE, json!({"extensions": {POINT_STYLE: {"diameter": 20}}}));
    let points = scene.primitive(POINTS, &[seen_at(60.0, 80.0, 40.0), seen_at(180.0, 80.0, -900.0)], &[], material);
    scene.draw("Points", points);
    assert_near(scene.render("").area(), 628.3, 4.0);
    assert_near(scene.render("--point-diameter 10").area(), 157.1, 2.0);
}

#[test]
fn a_lines_soft_rim_stays_over_the_points_and_the_wider_line_behind_it() {
    let mut alone = Gltf::default();
    alone.draw_line(&[at(20.0, 80.3), at(220.0, 80.3)], RED, 2.0, SOLID);
    let mut before_others = alone.clone();
    before_others.draw_line(&[seen_at(20.0, 80.0, -90.0), seen_at(100.0, 80.0, -90.0)], GREEN, 12.0, SOLID);
    let cloud: Vec<Vec3> = (0..400).map(|k| seen_at((140 + k % 40) as f32, (75 + k / 40) as f32, -90.0)).collect();
    let material = before_others.unlit(GREEN);
    let points = before_others.primitive(POINTS, &cloud, &[], material);
    before_others.draw("Cloud", points);
    assert_near(alone.render("").thickness(60).x, 2.0, 0.03);
    for picture in before_others.render_on_each_back_end("") {
        for x in [60, 160] {
            assert!(picture.thickness(x).y > 6.0);
            assert_near(picture.thickness(x).x, 2.0, 0.03);
        }
    }
}
