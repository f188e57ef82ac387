//! Translucent surfaces, lines and points blend in depth order at each pixel, whatever their order in the file.

use crate::support::*;

const MIDDLE: [f32; 4] = [60.0, 30.0, 180.0, 130.0];

fn with_alpha([red, green, blue, _]: [f32; 4], alpha: f32) -> [f32; 4] {
    [red, green, blue, alpha]
}

/// Layers from near to far, over black.
fn over(layers: &[[f32; 4]]) -> [f32; 4] {
    let blend = |behind: Vec3, layer: &[f32; 4]| behind.lerp(Vec3::from_slice(layer), layer[3]);
    layers.iter().rev().fold(Vec3::ZERO, blend).extend(1.0).to_array()
}

fn draw_pane(scene: &mut Gltf, corners: [Vec3; 4], color: [f32; 4]) {
    let material = scene.unlit(color);
    scene.draw_quad(corners, material);
}

#[test]
fn crossing_panes_are_right_on_both_sides() {
    let (mut scene, red, blue) = (Gltf::default(), with_alpha(RED, 0.7), with_alpha(BLUE, 0.7));
    for (color, slope) in [(red, 0.3), (blue, -0.3)] {
        draw_pane(&mut scene, rectangle(MIDDLE, 0.0).map(|corner| corner.with_z(corner.x * slope)), color);
    }
    for flags in ["", "--orthographic", "--samples 1"] {
        let picture = scene.render(flags);
        picture.assert_color(110, 80, over(&[blue, red]));
        picture.assert_color(130, 80, over(&[red, blue]));
    }
}

#[test]
fn close_layers_keep_their_order_at_a_slant() {
    let layers = [with_alpha(WHITE, 0.6), with_alpha(GREEN, 0.5), with_alpha(RED, 0.5), with_alpha(BLUE, 0.9)];
    let mut scene = Gltf::default();
    for index in [2, 0, 3, 1] {
        // Their centres lie in another order than they do.
        let reach = 130.0 + 20.0 * [2.0, 0.0, 3.0, 1.0][index];
        let corners = rectangle([100.0, 40.0, reach, 120.0], 0.0);
        draw_pane(&mut scene, corners.map(|corner| corner.with_z(corner.x * 0.5 - 0.05 * index as f32)), layers[index]);
    }
    scene.render("").assert_color(120, 80, over(&layers));
}

#[test]
fn forty_layers_are_right_at_the_front_and_near_it_behind() {
    let layers: Vec<_> = (0..40).map(|index| with_alpha([RED, GREEN, BLUE][index % 3], 0.2)).collect();
    let mut scene = Gltf::default();
    for index in (0..40).map(|index| index * 7 % 40) {
        draw_pane(&mut scene, rectangle(MIDDLE, -(index as f32)), layers[index]);
    }
    scene.render("").assert_color(120, 80, over(&layers));
}

#[test]
fn blended_faces_of_full_alpha_hide_what_is_behind_them() {
    let mut scene = Gltf::default();
    let material = scene.unlit(WHITE);
    scene.json["materials"][material]["alphaMode"] = "BLEND".into();
    let corners = [rectangle(MIDDLE, 0.0), rectangle(MIDDLE, -5.0)].concat();
    let mut faces = scene.primitive(TRIANGLES, &corners, &[QUAD, QUAD.map(|index| index + 4)].concat(), material);
    faces["attributes"]["COLOR_0"] = scene.floats(&[[RED; 4], [BLUE; 4]].concat()).into();
    scene.draw("Faces", faces);
    scene.render("").assert_color(120, 80, RED);
}

#[test]
fn lines_and_points_take_their_place_between_panes() {
    let (front, back) = (with_alpha(BLUE, 0.25), with_alpha(GREEN, 0.9));
    for brightness in [RED, with_alpha(RED, 0.5)] {
        let mut scene = Gltf::default();
        scene.draw_line(&[at(80.0, 80.0), at(160.0, 80.0)], brightness, 3.0, SOLID);
        let material = scene.unlit(brightness);
        let point = scene.primitive(POINTS, &[at(120.0, 60.0)], &[], material);
        scene.draw("Point", point);
        draw_pane(&mut scene, rectangle(MIDDLE, 10.0), front);
        draw_pane(&mut scene, rectangle(MIDDLE, -10.0), back);
        let picture = scene.render("--point-diameter 8");
        picture.assert_color(120, 80, over(&[front, brightness, back]));
        picture.assert_color(120, 60, over(&[front, brightness, back]));
        // The line's rim covers half of this row.
        picture.assert_color(120, 81, over(&[front, with_alpha(brightness, brightness[3] / 2.0), back]));
    }
}

#[test]
fn blended_and_transmitting_surfaces_show_through_glass() {
    let draw_glass = |scene: &mut Gltf, color: [f32; 4], z: f32| {
        let extensions = json!({"KHR_materials_transmission": {"transmissionFactor": 1.0}});
        let more = json!({"extensions": extensions, "pbrMetallicRoughness": {"roughnessFactor": 0.0}});
        let material = scene.material("Glass", color, more);
        scene.draw_quad(rectangle(MIDDLE, z), material);
    };
    let mut scene = Gltf::default();
    draw_glass(&mut scene, [1.0, 1.0, 0.0, 1.0], 10.0);
    draw_glass(&mut scene, [0.0, 1.0, 1.0, 1.0], 5.0);
    draw_pane(&mut scene, rectangle(MIDDLE, 0.0), with_alpha(WHITE, 0.5));
    let color = scene.render("--environment-intensity 0").color(120, 80);
    assert!(color.abs_diff_eq(Vec3::Y * 0.46, 0.03), "{color}");
}

#[test]
fn a_ring_that_repeats_its_first_point_blends_once_there() {
    let [a, b, c, d] = rectangle(MIDDLE, 0.0);
    let mut scene = Gltf::default();
    scene.draw_line(&[a, b, c, d, a], with_alpha(WHITE, 0.5), 12.0, SOLID);
    assert_near(scene.render("").brightnesses().map(|(_, brightness)| brightness).fold(0.0, f32::max), 0.5, 0.02);
}

#[cfg(target_os = "linux")]
#[test]
fn the_gl_back_end_orders_and_hides_the_same() {
    let (mut scene, red, blue) = (Gltf::default(), with_alpha(RED, 0.7), with_alpha(BLUE, 0.7));
    for (color, slope) in [(red, 0.3), (blue, -0.3)] {
        draw_pane(&mut scene, rectangle(MIDDLE, 0.0).map(|corner| corner.with_z(corner.x * slope)), color);
    }
    draw_pane(&mut scene, rectangle([100.0, 100.0, 140.0, 150.0], 20.0), GREEN);
    scene.draw_line(&[at(10.0, 60.0), at(230.0, 60.0)], WHITE, 4.0, SOLID);
    scene.draw_line(&[at(10.0, 120.0), at(230.0, 120.0)], WHITE, 4.0, SOLID);
    for flags in ["", "--samples 1"] {
        let picture = scene.render_on_gl(flags);
        picture.assert_color(110, 60, over(&[blue, WHITE]));
        picture.assert_color(130, 80, over(&[red, blue]));
        picture.assert_color(120, 120, GREEN);
    }
}

#[test]
fn a_pixel_with_far_too_many_layers_has_their_colour() {
    let mut scene = Gltf::default();
    let material = scene.unlit(with_alpha(RED, 0.5));
    let points: Vec<Vec3> = (0..100_000).map(|k| at(120.5, 80.5).with_z(k as f32 * 1e-4)).collect();
    let cloud = scene.primitive(POINTS, &points, &[], material);
    scene.draw("Cloud", cloud);
    scene.render("--orthographic").assert_color(120, 80, RED);
}
