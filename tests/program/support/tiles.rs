//! Tilesets laid out in pixels. Through the pixel camera, a tile in the middle has as many pixels of error as metres.

use std::io::Write;

use super::*;

/// Left, top, right and bottom.
pub type Area = [f32; 4];

pub const WHOLE: Area = [40.0, 20.0, 200.0, 140.0];
pub const LEFT: Area = [40.0, 20.0, 120.0, 140.0];
pub const RIGHT: Area = [120.0, 20.0, 200.0, 140.0];

/// A point of the world, as a tileset gives it, with Z up.
pub fn in_tileset(point: Vec3) -> [f32; 3] {
    [point.x, -point.z, point.y]
}

/// A flat bounding box.
pub fn box_of([left, top, right, bottom]: Area) -> Value {
    let [x, y, z] = in_tileset(at((left + right) / 2.0, (top + bottom) / 2.0));
    json!({"box": [x, y, z, (right - left) / 2.0, 0, 0, 0, 0, 0, 0, 0, (bottom - top) / 2.0]})
}

pub fn patch(area: Area, color: [f32; 4]) -> Gltf {
    let mut scene = Gltf::default();
    let material = scene.unlit(color);
    scene.draw_quad(rectangle(area, 0.0), material);
    scene
}

impl Gltf {
    /// White, with four vertices for [`LEFT`] and then four for [`RIGHT`].
    pub fn halves_primitive(&mut self) -> Value {
        let (corners, material) = ([LEFT, RIGHT].map(|area| rectangle(area, 0.0)), self.unlit(WHITE));
        self.primitive(TRIANGLES, corners.as_flattened(), &[QUAD, QUAD.map(|corner| corner + 4)].concat(), material)
    }
}

/// An empty `uri` gives a tile with no content.
pub fn tile(area: Area, error_m: f64, uri: &str, children: &[Value]) -> Value {
    let mut tile = json!({"boundingVolume": box_of(area), "geometricError": error_m});
    if !uri.is_empty() {
        tile["content"] = json!({"uri": uri});
    }
    if !children.is_empty() {
        tile["children"] = children.into();
    }
    tile
}

pub fn with(mut value: Value, more: Value) -> Value {
    merge(&mut value, more);
    value
}

pub fn tileset(root: Value) -> Value {
    json!({"asset": {"version": "1.1"}, "geometricError": 1e4, "root": with(json!({"refine": "REPLACE"}), root)})
}

/// `whole.glb`, with an error of 20 m, over `left.glb` and `right.glb`.
pub fn two_levels() -> Value {
    tile(WHOLE, 20.0, "whole.glb", &[tile(LEFT, 0.0, "left.glb", &[]), tile(RIGHT, 0.0, "right.glb", &[])])
}

/// `whole.glb` in red, `left.glb` in green and `right.glb` in blue.
pub fn patches() -> [(String, Vec<u8>); 3] {
    [("whole.glb", WHOLE, RED), ("left.glb", LEFT, GREEN), ("right.glb", RIGHT, BLUE)]
        .map(|(name, area, color)| (name.to_owned(), patch(area, color).glb()))
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// What `render --json` has drawn and said.
pub struct Drawn {
    pub picture: Picture,
    pub tiles: Vec<String>,
    pub legend: Value,
    pub findings: Vec<String>,
}

impl Folder {
    /// Holds `tileset.json` and the [`patches`].
    pub fn with_tileset(root: Value) -> Self {
        let folder = Self::new();
        folder.write_tileset("tileset.json", root);
        patches().into_iter().for_each(|(name, bytes)| folder.write(&name, bytes));
        folder
    }

    pub fn write_tileset(&self, name: &str, root: Value) {
        self.write(name, tileset(root).to_string());
    }

    /// Through the pixel camera, on black.
    pub fn draw(&self, arguments: &str) -> Drawn {
        self.draw_with(&format!("{} {arguments}", pixel_camera(DVec3::ZERO)))
    }

    pub fn draw_with(&self, arguments: &str) -> Drawn {
        let mut report =
            self.run(&format!("render -o drawn.png --json --background #000000 {arguments}")).exits(0).json();
        Drawn {
            picture: self.picture("drawn.png"),
            tiles: serde_json::from_value(report["pictures"][0]["tiles"].take()).unwrap_or_default(),
            legend: report["pictures"][0]["legend"].take(),
            findings: lines_of(&report["findings"]),
        }
    }

    /// Through the pixel camera.
    pub fn pick(&self, arguments: &str, [x, y]: [u32; 2]) -> Value {
        self.run(&format!("pick --json --at {x},{y} {} {arguments}", pixel_camera(DVec3::ZERO))).exits(0).json()["hit"]
            .take()
    }

    pub fn findings(&self, name: &str) -> Vec<String> {
        lines_of(&self.run(&format!("inspect {name} --json")).json()["findings"])
    }
}

/// Each as `severity file pointer: message`.
fn lines_of(findings: &Value) -> Vec<String> {
    let line = |finding: &Value| {
        let text = |key: &str| finding[key].as_str().unwrap_or_default().to_owned();
        format!("{} {} {}: {}", text("severity"), text("file"), text("pointer"), text("message"))
    };
    findings.as_array().unwrap().iter().map(line).collect()
}

/// One of the lines has all the words.
#[track_caller]
pub fn assert_found(lines: &[String], words: &[&str]) {
    assert!(lines.iter().any(|line| words.iter().all(|word| line.contains(word))), "no {words:?} in {lines:#?}");
}
