//! A tileset of three levels: a valley on the globe, with skirted ground, dashed paths, and buildings that have properties.

use glam::{DVec3, Vec2, Vec3};
use serde_json::{Value, json};

use crate::gltf::{Gltf, LINE_STRIP};
use crate::ground::{self, Tile, noise, random, smooth_step};
use crate::solids::Solid;
use crate::{metadata, rgb};

const SIDE_M: f32 = 640.0;
const LEVELS: u32 = 3;
const CELLS: u32 = 16;
const ROOT_ERROR_M: f32 = 36.0;
const USES: [&str; 6] = ["house", "house", "barn", "house", "workshop", "inn"];

/// East, north, up and the origin, in Earth-centred coordinates: 46.6° north, 8.0° east, 1,000 m up.
const PLACE: [[f64; 3]; 4] = [
    [-0.139173101, 0.990268069, 0.000000000],
    [-0.719503696, -0.101119650, 0.687087511],
    [0.680400822, 0.095624100, 0.726574671],
    [4_348_058.75, 611_079.81, 4_612_051.82],
];

/// Where the road runs, across the valley's floor.
fn road_z(x: f32) -> f32 {
    50.0 * noise(Vec2::new(x / 260.0 + 3.3, 0.5), 16)
}

fn height(at: Vec2) -> f32 {
    let slope = smooth_step(50.0, 330.0, (at.y - road_z(at.x)).abs());
    slope * (80.0 + 35.0 * noise(at / 150.0, 32) + 8.0 * noise(at / 45.0, 64)) + 3.0 * noise(at / 110.0, 32)
}

struct Building {
    number: i32,
    center: Vec2,
    size: Vec3,
}

fn buildings() -> impl Iterator<Item = Building> {
    (0..84).filter(|&number| random(number, 7) > 0.22).map(|number| {
        let x = (number / 4 - 10) as f32 * 26.0 + 6.0 * random(number, 1);
        let aside = [-44.0, -17.0, 17.0, 44.0][number as usize % 4] + 6.0 * random(number, 2) - 3.0;
        let size = Vec3::new(
            11.0 + 7.0 * random(number, 3),
            4.0 + 3.0 * (3.9 * random(number, 4)).floor(),
            8.0 + 4.0 * random(number, 5),
        );
        Building { number, center: Vec2::new(x, road_z(x) + aside), size }
    })
}

pub fn build() -> Vec<u8> {
    let mut files = Vec::new();
    let mut root = tile(0, [0, 0], &mut files);
    root["refine"] = "REPLACE".into();
    root["transform"] = PLACE
        .iter()
        .zip([0.0, 0.0, 0.0, 1.0])
        .flat_map(|(column, last)| DVec3::from(*column).extend(last).to_array())
        .collect();
    let tileset = json!({"asset": {"version": "1.1", "generator": "linework"}, "geometricError": SIDE_M, "root": root});
    files.insert(0, ("tileset.json".to_owned(), tileset.to_string().into_bytes()));
    metadata::zip(files)
}

/// Adds its content and its children's to `files`.
fn tile(level: u32, [column, row]: [u32; 2], files: &mut Vec<(String, Vec<u8>)>) -> Value {
    let width = SIDE_M / (1 << level) as f32;
    let corner = Vec2::new(column as f32, row as f32) * width - SIDE_M / 2.0;
    let uri = format!("tiles/{level}/{column}-{row}.glb");
    files.push((uri.clone(), content(corner, width, level + 1 == LEVELS).glb()));

    let samples =
        (0..65 * 65).map(|index| height(corner + Vec2::new((index % 65) as f32, (index / 65) as f32) * width / 64.0));
    let (bottom, top) =
        (samples.clone().fold(f32::MAX, f32::min).floor() - 6.0, samples.fold(f32::MIN, f32::max).ceil() + 20.0);
    // A building belongs to the tile of its centre, and may stand out of it.
    let (center, half) = (corner + width / 2.0, width / 2.0 + 10.0);
    let volume =
        json!({"box": [center.x, -center.y, (bottom + top) / 2.0, half, 0, 0, 0, half, 0, 0, 0, (top - bottom) / 2.0]});
    let mut entry = json!({"boundingVolume": volume, "geometricError": 0, "content": {"uri": uri}});
    if level + 1 < LEVELS {
        entry["geometricError"] = (ROOT_ERROR_M / (1 << level) as f32 / (level + 1) as f32).into();
        entry["children"] =
            (0..4).map(|index| tile(level + 1, [2 * column + index % 2, 2 * row + index / 2], files)).collect();
    }
    entry
}

fn content(corner: Vec2, width: f32, is_finest: bool) -> Gltf {
    let (mut gltf, ground) = (Gltf::default(), Tile::new(corner, width, CELLS, height));
    let grain = ground::constant_lod_texture(&mut gltf, &image::imageops::thumbnail(&ground::grain(), 32, 32), 12.0);
    let meadow = gltf.material("Meadow", [1.0; 4], json!({"pbrMetallicRoughness": {"baseColorTexture": grain}}));
    let [grass, rock] = [0x7FA65A, 0xB5AB94].map(|hex| Vec3::from_slice(&rgb(hex)));
    let primitive =
        ground.primitive(&mut gltf, meadow, |position, _| grass.lerp(rock, smooth_step(25.0, 110.0, position.y)));
    gltf.draw("Ground", primitive);

    let contours: Vec<_> = (1..6).flat_map(|step| ground.contours(20.0 * step as f32)).collect();
    // Its points lie closer than the ground's cells, so that it follows the slopes.
    let along = |aside: f32| -> Vec<Vec<Vec3>> {
        let points = (0..=4 * CELLS)
            .map(|step| corner.x + width * step as f32 / (4 * CELLS) as f32)
            .map(|x| Vec2::new(x, road_z(x) + aside));
        let draped: Vec<_> =
            points.map(|at| ground.height_at(at).map(|y| Vec3::new(at.x, y + width / 800.0, at.y))).collect();
        draped
            .split(Option::is_none)
            .filter(|run| run.len() > 1)
            .map(|run| run.iter().flatten().copied().collect())
            .collect()
    };
    let lines = [
        ("Contours", contours, 0x7A5C33, 1.0, 0xFFFF),
        ("Road", along(0.0), 0xF4F1E8, 4.0, 0x0FFF),
        ("Footpaths", [along(-95.0), along(110.0)].concat(), 0xC8321E, 2.0, 0x3F3F),
    ];
    for (name, strings, color, width_px, pattern) in lines.into_iter().filter(|(_, strings, ..)| !strings.is_empty()) {
        let material = gltf.line_material(name, rgb(color), width_px, pattern);
        let primitive = gltf.strings(LINE_STRIP, &strings, material);
        gltf.draw(name, primitive);
    }

    let is_within = |building: &Building| {
        (building.center - corner).min_element() >= 0.0 && (building.center - corner).max_element() < width
    };
    let own: Vec<Building> = buildings().filter(is_within).collect();
    if !own.is_empty() {
        draw_buildings(&mut gltf, &own, is_finest);
    }
    gltf
}

fn draw_buildings(gltf: &mut Gltf, buildings: &[Building], has_edges: bool) {
    let column = |value: &dyn Fn(&Building) -> Value| buildings.iter().map(value).collect::<Value>();
    let table = gltf.property_table(&json!({
        "id": column(&|building| format!("building-{:03}", building.number).into()),
        "name": column(&|building| format!("Valley Road {}", building.number + 1).into()),
        "use": column(&|building| USES[(random(building.number, 6) * USES.len() as f32) as usize].into()),
        "height": column(&|building| building.size.y.into()),
        "built": column(&|building| (1780.0 + 230.0 * random(building.number, 8)).floor().into()),
    }));
    let (mut walls, mut roofs, mut ids) = (Solid::default(), Solid::default(), [Vec::new(), Vec::new()]);
    for (id, Building { center, size, .. }) in (0..).zip(buildings) {
        // The walls go into the ground, which is rougher in coarse tiles.
        let eaves = Vec3::new(center.x - size.x / 2.0, height(*center) + size.y, center.y - size.z / 2.0);
        walls = walls.block(eaves - Vec3::Y * (size.y + 2.5), *size + Vec3::Y * 2.5);
        let gable =
            [Vec3::ZERO, Vec3::new(0.0, size.z * 0.4, size.z / 2.0), Vec3::Z * size.z].map(|corner| eaves + corner);
        roofs = roofs.prism(&gable, Vec3::X * size.x);
        ids[0].resize(walls.vertex_count(), id);
        ids[1].resize(roofs.vertex_count(), id);
    }
    let edges = has_edges.then(|| gltf.line_material("Edges", rgb(0x30302E), 1.0, 0xFFFF));
    let mut primitives = Vec::new();
    for ((name, color, solid), ids) in [("Walls", 0xEDE6D6, walls), ("Roofs", 0xA8523A, roofs)].into_iter().zip(ids) {
        let material = gltf.material(name, rgb(color), json!({}));
        let primitive = match edges {
            Some(edges) => solid.primitive_with_edges(gltf, material, edges),
            None => solid.primitive(gltf, material),
        };
        primitives.push(gltf.with_features(primitive, &ids, table));
    }
    let node = gltf.mesh_node("Buildings", primitives);
    gltf.show(node);
}
