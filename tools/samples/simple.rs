//! A small sample for each extension.

use glam::{Vec2, Vec3};
use serde_json::json;

use crate::gltf::{
    Gltf, LINE_LOOP, LINE_STRIP, LINES, PLANAR_FILL, POINT_STYLE, POINTS, TRIANGLE_FAN, TRIANGLE_STRIP, TRIANGLES,
};
use crate::ground::{self, Tile};
use crate::solids::Solid;
use crate::{heading, rgb, translucent};

fn sampled(count: u32, point: impl Fn(f32) -> Vec2) -> Vec<Vec3> {
    (0..=count).map(|step| point(step as f32 / count as f32).extend(0.0)).collect()
}

fn star(center: Vec2, points: u32, radius: f32) -> Vec<Vec3> {
    let corner = |k: u32| {
        center
            + heading(0.25 + k as f32 / (2 * points) as f32) * if k.is_multiple_of(2) { radius } else { radius * 0.45 }
    };
    (0..2 * points).map(|k| corner(k).extend(0.0)).collect()
}

pub fn line_styles() -> Gltf {
    let mut gltf = Gltf::default();
    let styles = [
        ("Hairline", 0xffffff, 1.0, 0xFFFF),
        ("Dotted", 0xffffff, 2.0, 0x3333),
        ("Centre line", 0x111111, 2.0, 0x33FF),
        ("Dashed", 0x111111, 4.0, 0x03FF),
        ("Heavy dashes", 0xffd23f, 8.0, 0x0FFF),
        ("Heavy", 0xffd23f, 14.0, 0xFFFF),
    ];
    for (row, (name, color, width, pattern)) in styles.into_iter().enumerate() {
        let y = 5.0 - row as f32 * 1.1;
        let corners =
            [[0.0, 0.0], [1.6, 0.0], [2.0, 0.6], [2.4, -0.2], [2.8, 0.0]].map(|[x, rise]| Vec3::new(x, y + rise, 0.0));
        let wave = sampled(120, |t| Vec2::new(3.4 + 3.0 * t, y + 0.3 * heading(1.5 * t).y));
        let material = gltf.line_material(name, rgb(color), width, pattern);
        let primitive = gltf.primitive(LINE_STRIP, &[&corners[..], &wave].concat(), &[], material);
        gltf.draw(name, primitive);
    }
    let material = gltf.line_material("Spiral", rgb(0xffffff), 3.0, 0x07FF);
    let spiral = sampled(900, |t| Vec2::new(9.0, 4.0) + heading(5.0 * t) * (0.15 + 1.5 * t));
    let mut primitive = gltf.primitive(LINE_STRIP, &spiral, &[], material);
    let shades: Vec<Vec3> = (0..spiral.len())
        .map(|k| Vec3::new(1.0, 0.7, 0.05).lerp(Vec3::new(0.05, 0.9, 1.0), k as f32 / 900.0))
        .collect();
    primitive["attributes"]["COLOR_0"] = gltf.floats(&shades).into();
    gltf.draw("Spiral", primitive);
    for (name, color, x) in [("Red marker", 0xff3b30, 8.3), ("Blue marker", 0x0a50ff, 9.7)] {
        let material = gltf.line_material(name, translucent(color, 0.6), 16.0, 0xFFFF);
        let primitive = gltf.primitive(LINE_LOOP, &star(Vec2::new(x, 0.5), 5, 1.3), &[], material);
        gltf.draw(name, primitive);
    }
    gltf
}

pub fn constant_lod() -> Gltf {
    let mut gltf = Gltf::default();
    let paper = image::RgbaImage::from_fn(128, 128, |x, y| match (x.min(y), x.max(y), (x / 64 + y / 64) % 2) {
        (0, ..) | (_, 127, _) => image::Rgba([24, 70, 130, 255]),
        (.., 0) => image::Rgba([244, 246, 248, 255]),
        _ => image::Rgba([200, 218, 236, 255]),
    });
    let texture = ground::constant_lod_texture(&mut gltf, &paper, 12.0);
    let material =
        gltf.material("Graph paper", [1.0; 4], json!({"pbrMetallicRoughness": {"baseColorTexture": texture}}));
    let square = [[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]].map(Vec2::from);
    let primitive =
        gltf.primitive(TRIANGLES, &square.map(|at| Vec3::new(at.x, 0.0, at.y) * 500.0), &[0, 1, 2, 0, 2, 3], material);
    let primitive = gltf.with_uvs(primitive, &square.map(|at| at * 4.0));
    gltf.draw("Ground, 1 km", primitive);

    let (paint, edges) = (
        gltf.material("Markers", rgb(0xf2762e), json!({})),
        gltf.line_material("Marker edges", rgb(0x3a1a08), 1.0, 0xFFFF),
    );
    for size in [100.0, 10.0, 1.0, 0.1] {
        let primitive = Solid::default()
            .block(Vec3::new(0.5, 0.0, -1.5) * size, Vec3::splat(size))
            .primitive_with_edges(&mut gltf, paint, edges);
        gltf.draw(&format!("Cube, {size} m"), primitive);
    }
    gltf
}

pub fn restart() -> Gltf {
    let mut gltf = Gltf::default();
    let centers = |y: f32| (0..6).map(move |column| (column + 3, Vec2::new(column as f32 * 2.4, y)));
    let wave = |(bends, center): (u32, Vec2)| {
        sampled(96, |t| center + Vec2::new(1.9 * t - 0.95, 0.45 * heading(t * bends as f32 / 2.0).y))
    };
    let ribbon = |(steps, center): (u32, Vec2)| {
        let spoke = |step: u32| {
            [0.55, 1.0]
                .map(|radius| (center + heading(0.625 - 0.75 * step as f32 / (2 * steps) as f32) * radius).extend(0.0))
        };
        (0..=2 * steps).flat_map(|step| spoke(step).into_iter().rev()).collect()
    };
    let fan = |(points, center): (u32, Vec2)| {
        [vec![center.extend(0.0)], star(center, points, 1.0), star(center, points, 1.0)[..1].to_vec()].concat()
    };
    let unlit = || json!({"extensions": {"KHR_materials_unlit": {}}});
    let rows: [(&str, u32, Vec<Vec<Vec3>>, usize); 4] = [
        (
            "Line strips",
            LINE_STRIP,
            centers(6.4).map(wave).collect(),
            gltf.line_material("Strings", rgb(0xffffff), 3.0, 0x0FFF),
        ),
        (
            "Line loops",
            LINE_LOOP,
            centers(4.5).map(|(points, at)| star(at, points, 1.0)).collect(),
            gltf.line_material("Loops", rgb(0x111111), 3.0, 0xFFFF),
        ),
        (
            "Triangle strips",
            TRIANGLE_STRIP,
            centers(2.1).map(ribbon).collect(),
            gltf.material("Strips", rgb(0xffd23f), unlit()),
        ),
        ("Triangle fans", TRIANGLE_FAN, centers(0.0).map(fan).collect(), gltf.material("Fans", rgb(0x7fe0d0), unlit())),
    ];
    for (name, mode, strings, material) in rows {
        let primitive = gltf.strings(mode, &strings, material);
        gltf.draw(name, primitive);
    }
    gltf
}

pub fn terrain() -> Gltf {
    let mut gltf = Gltf::default();
    let height = |at: Vec2| 13.0 * ground::noise(at / 55.0, 64) + 4.0 * ground::noise(at / 17.0, 64);
    let texture = ground::constant_lod_texture(&mut gltf, &ground::grain(), 4.0);
    let material = gltf.material("Ground", [1.0; 4], json!({"pbrMetallicRoughness": {"baseColorTexture": texture}}));
    for (column, row, cells) in [(0, 0, 8), (1, 0, 32), (0, 1, 32), (1, 1, 8)] {
        let tile = Tile::new(Vec2::new(column as f32, row as f32) * 100.0, 100.0, cells, height);
        let color = |position: Vec3, _| {
            Vec3::new(0.16, 0.32, 0.1).lerp(Vec3::new(0.62, 0.5, 0.3), ground::smooth_step(-10.0, 14.0, position.y))
        };
        let primitive = tile.primitive(&mut gltf, material, color);
        gltf.draw(&format!("Tile {column}/{row}, {cells} cells"), primitive);
    }
    gltf
}

pub fn cad_part() -> Gltf {
    let mut gltf = Gltf::default();
    let steel = gltf.material(
        "Steel",
        rgb(0xb9c4d0),
        json!({"pbrMetallicRoughness": {"metallicFactor": 0.3, "roughnessFactor": 0.45}}),
    );
    let edges = gltf.line_material("Edges", rgb(0x10151c), 2.0, 0xFFFF);
    let boss = [[0.42, 0.16], [0.42, 0.28], [0.3, 0.34], [0.3, 0.9], [0.26, 0.94], [0.17, 0.94], [0.17, 0.16]];
    let plate =
        Solid::default().block(Vec3::new(-1.0, 0.0, -0.6), Vec3::new(2.0, 0.16, 1.2)).turned(Vec3::ZERO, &boss, 64);
    let bolts = [[-0.78, -0.4], [0.78, -0.4], [0.78, 0.4], [-0.78, 0.4]].map(|[x, z]| Vec3::new(x, 0.16, z));
    let solid = bolts.iter().fold(plate, |solid, &at| solid.turned(at, &[[0.09, 0.0], [0.09, 0.09], [0.0, 0.09]], 32));
    let primitive = solid.primitive_with_edges(&mut gltf, steel, edges);
    gltf.draw("Bracket", primitive);

    let axes = gltf.line_material("Centre lines", rgb(0xe0241b), 2.0, 0x33FF);
    let ends = bolts
        .iter()
        .map(|&at| (at, 0.5))
        .chain([(Vec3::ZERO, 1.3)])
        .flat_map(|(at, height)| [at, at + Vec3::Y * height]);
    let primitive = gltf.primitive(LINES, &ends.collect::<Vec<_>>(), &[], axes);
    gltf.draw("Centre lines", primitive);

    let datum = gltf.material("Datum points", rgb(0x0a50ff), json!({"extensions": {POINT_STYLE: {"diameter": 10}}}));
    let primitive =
        gltf.primitive(POINTS, &[[-1.0, 0.6], [1.0, 0.6], [1.0, -0.6]].map(|[x, z]| Vec3::new(x, 0.16, z)), &[], datum);
    gltf.draw("Datum points", primitive);

    // Both lie exactly in the plate's front face.
    for (name, color, half, behind) in
        [("Label", 0xffd23f, Vec2::new(0.4, 0.055), true), ("Label mark", 0x10151c, Vec2::new(0.3, 0.015), false)]
    {
        let fill = gltf.material(
            name,
            rgb(color),
            json!({"extensions": {PLANAR_FILL: {"behind": behind, "wireframeFill": 1}}}),
        );
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
            .map(|corner| (Vec2::from(corner) * half + Vec2::Y * 0.08).extend(0.6));
        let primitive = gltf.primitive(TRIANGLE_FAN, &corners, &[], fill);
        gltf.draw(name, primitive);
    }
    gltf
}
