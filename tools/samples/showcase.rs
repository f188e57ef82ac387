//! The showcase: a field station by a lake, as its survey drawing might show it.

use glam::{Vec2, Vec3, Vec3Swizzles};
use serde_json::json;

use crate::gltf::{Gltf, LINE_LOOP, LINE_STRIP, PLANAR_FILL, POINT_STYLE, POINTS, TRIANGLE_FAN, TRIANGLE_STRIP};
use crate::ground::{self, Tile, noise, random, smooth_step};
use crate::solids::Solid;
use crate::{heading, rgb, translucent};

const TILE_M: f32 = 120.0;
const HALF_M: f32 = 1.5 * TILE_M;
const LAKE: Vec2 = Vec2::new(-12.0, 122.0);
const WATER_LEVEL_M: f32 = 1.0;
/// The level ground that the station stands on.
const YARD: Vec3 = Vec3::new(85.0, 13.0, 12.0);
const ROAD_HALF_WIDTH_M: f32 = 4.0;

/// The road's centre line runs west to east.
fn road_z(x: f32) -> f32 {
    52.0 + 16.0 * heading((x - 150.0) / 290.0).y + 0.0009 * (x - 40.0) * (x - 40.0)
}

fn road_height(x: f32) -> f32 {
    YARD.y - 5.0 * smooth_step(60.0, -70.0, x) + 9.0 * smooth_step(-70.0, -200.0, x)
}

fn height(at: Vec2) -> f32 {
    let hill = |center: Vec2, radius: f32| smooth_step(radius, 0.0, at.distance(center));
    let hills = 82.0 * hill(Vec2::new(-85.0, -105.0), 165.0) + 48.0 * hill(Vec2::new(105.0, -140.0), 125.0);
    let roughness = 5.0 * noise(at / 48.0, 64) + 1.4 * noise(at / 19.0, 64);
    let natural = 9.0 + hills + roughness * (0.6 + hills / 45.0)
        - 19.0 * smooth_step(78.0, 12.0, ((at - LAKE) * Vec2::new(0.8, 1.25)).length());
    let beyond_yard = ((at - YARD.xz()).abs() - Vec2::new(46.0, 30.0)).max(Vec2::ZERO).length();
    let levelled = natural + (YARD.y - natural) * smooth_step(26.0, 0.0, beyond_yard);
    levelled + (road_height(at.x) - levelled) * smooth_step(26.0, 11.0, (at.y - road_z(at.x)).abs())
}

fn ground_color(position: Vec3, normal: Vec3) -> Vec3 {
    let color = |hex| Vec3::from_slice(&rgb(hex));
    let meadow = color(0x7ba55a).lerp(color(0x9db866), smooth_step(-0.6, 0.6, noise(position.xz() / 37.0 + 9.0, 64)));
    let upland = meadow
        .lerp(color(0xc9b98a), smooth_step(24.0, 70.0, position.y))
        .lerp(color(0xe9e4d8), smooth_step(72.0, 92.0, position.y));
    upland
        .lerp(color(0x9a8f7c), 0.6 * smooth_step(0.86, 0.7, normal.y))
        .lerp(color(0xdccb9a), smooth_step(4.0, 1.0, position.y))
}

struct Site {
    gltf: Gltf,
    tiles: Vec<Tile>,
}

pub fn build() -> Gltf {
    // The tiles near the station are fine and the others coarse, which leaves cracks for the skirts to close.
    let tile = |index: u32| {
        let (column, row) = (index % 3, index / 3);
        Tile::new(
            Vec2::new(column as f32, row as f32) * TILE_M - HALF_M,
            TILE_M,
            if column > 0 && row > 0 { 40 } else { 16 },
            height,
        )
    };
    let mut site = Site { gltf: Gltf::default(), tiles: (0..9).map(tile).collect() };
    site.terrain();
    site.survey();
    site.road();
    site.station();
    site.trees();
    site.gltf
}

impl Site {
    fn on_ground(&self, at: Vec2, lift_m: f32) -> Vec3 {
        Vec3::new(at.x, self.tiles.iter().filter_map(|tile| tile.height_at(at)).fold(f32::MIN, f32::max) + lift_m, at.y)
    }

    /// Straight on the map from corner to corner, and following the ground.
    fn draped(&self, corners: &[Vec2]) -> Vec<Vec3> {
        let side = |pair: &[Vec2]| {
            let (from, to, steps) = (pair[0], pair[1], (pair[0].distance(pair[1]) / 1.5).ceil());
            (0..steps as u32).map(move |step| from.lerp(to, step as f32 / steps))
        };
        corners.windows(2).flat_map(side).map(|at| self.on_ground(at, 0.1)).collect()
    }

    fn terrain(&mut self) {
        let gltf = &mut self.gltf;
        let texture = ground::constant_lod_texture(gltf, &ground::grain(), 4.0);
        let material = gltf.material(
            "Ground",
            [1.0; 4],
            json!({"pbrMetallicRoughness": {"baseColorTexture": texture, "roughnessFactor": 1.0}}),
        );
        let mut nodes = Vec::new();
        for (index, tile) in self.tiles.iter().enumerate() {
            let primitive = tile.primitive(gltf, material, ground_color);
            nodes.push(gltf.mesh_node(&format!("Tile {}/{}", index % 3, index / 3), [primitive]));
        }
        let water = gltf.material(
            "Water",
            translucent(0x2f86b5, 0.82),
            json!({"pbrMetallicRoughness": {"roughnessFactor": 0.6}}),
        );
        let shore = (0..32)
            .map(|k| LAKE + heading(-k as f32 / 32.0) * Vec2::new(78.0, 50.0))
            .map(|at| Vec3::new(at.x, WATER_LEVEL_M, at.y));
        let primitive = gltf.primitive(TRIANGLE_FAN, &shore.collect::<Vec<_>>(), &[], water);
        nodes.push(gltf.mesh_node("Lake", [primitive]));
        gltf.group("Terrain", &nodes);
    }

    fn survey(&mut self) {
        let mut nodes = Vec::new();
        for (name, is_index, color, width, pattern) in
            [("Contours", false, 0x6b4f2a, 1.0, 0x07FF), ("Index contours", true, 0x5a3d1b, 2.0, 0xFFFF)]
        {
            let levels = (-1..24).filter(|step| (step % 5 == 0) == is_index).map(|step| step as f32 * 4.0 + 2.3);
            let strings: Vec<_> =
                levels.flat_map(|level| self.tiles.iter().flat_map(move |tile| tile.contours(level))).collect();
            let material = self.gltf.line_material(name, rgb(color), width, pattern);
            let primitive = self.gltf.strings(LINE_STRIP, &strings, material);
            nodes.push(self.gltf.mesh_node(name, [primitive]));
        }
        let corners =
            [[8.0, 22.0], [-6.0, -44.0], [62.0, -88.0], [158.0, -62.0], [164.0, 50.0], [80.0, 29.0], [8.0, 22.0]]
                .map(Vec2::from);
        let (boundary, marks) =
            (self.draped(&corners), corners[..6].iter().map(|&at| self.on_ground(at, 0.6)).collect::<Vec<_>>());
        let trail = self.draped(
            &[[-52.0, 42.0], [-30.0, 4.0], [-92.0, -22.0], [-40.0, -58.0], [-108.0, -70.0], [-85.0, -105.0]]
                .map(Vec2::from),
        );
        let gltf = &mut self.gltf;
        let drawn = [
            ("Boundary", LINE_LOOP, boundary, gltf.line_material("Boundary", rgb(0xe0241b), 4.0, 0x0FFF)),
            ("Trail", LINE_STRIP, trail, gltf.line_material("Trail", rgb(0xffffff), 3.0, 0x0F0F)),
            (
                "Boundary marks",
                POINTS,
                marks,
                gltf.material("Boundary marks", rgb(0xffffff), json!({"extensions": {POINT_STYLE: {"diameter": 11}}})),
            ),
        ];
        for (name, mode, points, material) in drawn {
            let primitive = gltf.primitive(mode, &points, &[], material);
            nodes.push(gltf.mesh_node(name, [primitive]));
        }
        gltf.group("Survey", &nodes);
    }

    fn road(&mut self) {
        let point = |step: u32, side: f32| {
            let x = step as f32 * 3.0 - HALF_M;
            Vec3::new(x, road_height(x) + 0.45, road_z(x) + side * ROAD_HALF_WIDTH_M)
        };
        // A strip for each column of tiles, as a tiler would cut it.
        let strip = |column: u32| {
            (column * 40..=column * 40 + 40).flat_map(|step| [point(step, -1.0), point(step, 1.0)]).collect()
        };
        let line = |side: f32| (0..=120).map(|step| point(step, side)).collect::<Vec<_>>();
        let gltf = &mut self.gltf;
        let drawn: [(&str, u32, Vec<Vec<Vec3>>, usize); 3] = [
            (
                "Carriageway",
                TRIANGLE_STRIP,
                (0..3).map(strip).collect(),
                gltf.material("Asphalt", rgb(0x565b63), json!({})),
            ),
            ("Kerbs", LINE_STRIP, vec![line(-1.0), line(1.0)], gltf.line_material("Kerbs", rgb(0xf2efe6), 1.0, 0xFFFF)),
            ("Centre line", LINE_STRIP, vec![line(0.0)], gltf.line_material("Centre line", rgb(0xffd23f), 2.0, 0x01FF)),
        ];
        let nodes = drawn.map(|(name, mode, strings, material)| {
            let primitive = gltf.strings(mode, &strings, material);
            gltf.mesh_node(name, [primitive])
        });
        gltf.group("Road", &nodes);
    }

    fn station(&mut self) {
        let gltf = &mut self.gltf;
        let edges = gltf.line_material("Building edges", rgb(0x20252c), 1.0, 0xFFFF);
        let at = |x: f32, y: f32, z: f32| YARD + Vec3::new(x, y, z);
        let hall = Solid::default()
            .block(at(-38.0, 0.0, -24.0), Vec3::new(24.0, 12.0, 30.0))
            .block(at(-14.0, 0.0, -22.0), Vec3::new(30.0, 18.0, 16.0));
        let roof = Solid::default()
            .prism(&[at(-39.5, 12.0, -25.0), at(-12.5, 12.0, -25.0), at(-26.0, 20.0, -25.0)], Vec3::Z * 32.0);
        let panes = (0..15).map(|k| at(-11.5 + 5.4 * (k % 5) as f32, 2.5 + 5.2 * (k / 5) as f32, -6.0));
        let windows = panes
            .fold(Solid::default().block(at(-30.0, 0.0, 6.0), Vec3::new(8.0, 8.0, 0.3)), |solid, corner| {
                solid.block(corner, Vec3::new(3.6, 3.0, 0.3))
            });
        let tank = [[6.0, 0.0], [6.0, 22.0], [1.0, 26.0], [0.0, 26.0]];
        let tanks = Solid::default().turned(at(27.0, 0.0, -18.0), &tank, 32).turned(at(38.0, 0.0, -7.0), &tank, 32);
        let parts = [
            ("Walls", 0xf4efe4, hall),
            ("Roof", 0xc8553d, roof),
            ("Windows", 0x3d6f94, windows),
            ("Tanks", 0xcfd8de, tanks),
        ];
        let mut nodes = Vec::from(parts.map(|(name, color, solid)| {
            let material = gltf.material(name, rgb(color), json!({}));
            let primitive = solid.primitive_with_edges(gltf, material, edges);
            gltf.mesh_node(name, [primitive])
        }));
        let paving =
            gltf.material("Forecourt", rgb(0xb9b6ad), json!({"extensions": {PLANAR_FILL: {"wireframeFill": 2}}}));
        let corners = [[-42.0, -27.0], [-42.0, 12.0], [45.0, 12.0], [45.0, -27.0]].map(|[x, z]| at(x, 0.1, z));
        let primitive = gltf.primitive(TRIANGLE_FAN, &corners, &[], paving);
        nodes.push(gltf.mesh_node("Forecourt", [primitive]));
        gltf.group("Station", &nodes);
    }

    fn trees(&mut self) {
        let is_wooded = |at: &Vec2| {
            let is_clear = (at.y - road_z(at.x)).abs() < 13.0
                || ((*at - YARD.xz()).abs() - Vec2::new(56.0, 40.0)).max_element() < 0.0;
            !is_clear && (4.5..44.0).contains(&height(*at)) && noise(*at / 52.0 + 3.5, 64) > 0.22
        };
        let spots =
            (0..900).map(|k| (Vec2::new(random(k, 1), random(k, 2)) * 2.0 - 1.0) * (HALF_M - 6.0)).filter(is_wooded);
        let bases: Vec<Vec3> = spots.map(|at| self.on_ground(at, -0.4)).collect();
        let sizes: Vec<Vec3> = (0..bases.len() as i32).map(|k| Vec3::splat(0.7 + 0.6 * random(k, 3))).collect();
        let gltf = &mut self.gltf;
        let material = gltf.material("Trees", rgb(0x35704a), json!({}));
        let fir = [[0.4, 0.0], [0.4, 1.6], [3.0, 1.6], [1.3, 5.4], [2.2, 5.2], [0.0, 10.5]];
        let primitive = Solid::default().turned(Vec3::ZERO, &fir, 9).primitive(gltf, material);
        let node = gltf.draw("Trees", primitive);
        let attributes = json!({"TRANSLATION": gltf.floats(&bases), "SCALE": gltf.floats(&sizes)});
        gltf.json["nodes"][node]["extensions"] = json!({"EXT_mesh_gpu_instancing": {"attributes": attributes}});
    }
}
