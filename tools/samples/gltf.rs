//! A small glTF writer, for the samples and for the tests' scenes.

use std::collections::BTreeSet;
use std::io::Cursor;

use glam::{Vec2, Vec3};
use serde_json::{Value, json};

pub use ::gltf::json::mesh::{LINE_LOOP, LINE_STRIP, LINES, POINTS, TRIANGLE_FAN, TRIANGLE_STRIP, TRIANGLES};

pub const RESTART: u32 = u32::MAX;
pub const LINE_STYLE: &str = "BENTLEY_materials_line_style";
pub const POINT_STYLE: &str = "BENTLEY_materials_point_style";
pub const PLANAR_FILL: &str = "BENTLEY_materials_planar_fill";
pub const CONSTANT_LOD: &str = "EXT_textureInfo_constant_lod";
pub const EDGE_VISIBILITY: &str = "EXT_mesh_primitive_edge_visibility";
pub const TILE_EDGES: &str = "CESIUM_tile_edges";
const KHR_RESTART: &str = "KHR_mesh_primitive_restart";

#[derive(Clone)]
pub struct Gltf {
    pub json: Value,
    pub binary: Vec<u8>,
    has_restarts: bool,
}

impl Default for Gltf {
    fn default() -> Self {
        let json = json!({"asset": {"version": "2.0", "generator": "linework"}, "scene": 0, "scenes": [{"nodes": []}]});
        Self { json, binary: Vec::new(), has_restarts: false }
    }
}

impl Gltf {
    /// Appends to a top-level array, and returns the index.
    pub fn add(&mut self, array: &str, item: Value) -> usize {
        if !self.json[array].is_array() {
            self.json[array] = json!([]);
        }
        let items = self.json[array].as_array_mut().expect("it was just made an array");
        items.push(item);
        items.len() - 1
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        let view = json!({"buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len()});
        self.binary.extend_from_slice(bytes);
        self.add("bufferViews", view)
    }

    /// Elements of one to four floats, with their bounds.
    pub fn floats<T: bytemuck::Pod>(&mut self, elements: &[T]) -> usize {
        let (floats, width): (&[f32], _) = (bytemuck::cast_slice(elements), size_of::<T>() / 4);
        let bound = |pick: fn(f32, f32) -> f32| {
            (0..width).map(|k| floats[k..].iter().copied().step_by(width).reduce(pick)).collect::<Vec<_>>()
        };
        let (view, kind) = (self.view(bytemuck::cast_slice(floats)), ["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1]);
        let accessor = json!({"bufferView": view, "componentType": 5126, "count": elements.len(), "type": kind, "min": bound(f32::min), "max": bound(f32::max)});
        self.add("accessors", accessor)
    }

    /// Unsigned integers of 1, 2 or 4 bytes. [`RESTART`] becomes that size's own restart index.
    pub fn integers(&mut self, values: &[u32], size: usize) -> usize {
        let view =
            self.view(&values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(size)).collect::<Vec<_>>());
        self.add("accessors", json!({"bufferView": view, "componentType": 5121 + 2 * size.ilog2(), "count": values.len(), "type": "SCALAR"}))
    }

    pub fn indices(&mut self, values: &[u32]) -> usize {
        self.integers(values, if values.iter().all(|&value| value < 0xFFFF || value == RESTART) { 2 } else { 4 })
    }

    pub fn texture(&mut self, image: &image::RgbaImage) -> usize {
        let mut png = Cursor::new(Vec::new());
        image.write_to(&mut png, image::ImageFormat::Png).expect("a PNG can be written to memory");
        let view = self.view(png.get_ref());
        let source = self.add("images", json!({"bufferView": view, "mimeType": "image/png"}));
        self.add("textures", json!({"source": source}))
    }

    /// A lit, non-metallic material. `more` is merged into it.
    pub fn material(&mut self, name: &str, color: [f32; 4], more: Value) -> usize {
        let pbr = json!({"baseColorFactor": color, "metallicFactor": 0.0, "roughnessFactor": 0.8});
        let mut material = json!({"name": name, "pbrMetallicRoughness": pbr, "alphaMode": if color[3] < 1.0 { "BLEND" } else { "OPAQUE" }});
        merge(&mut material, more);
        self.add("materials", material)
    }

    pub fn line_material(&mut self, name: &str, color: [f32; 4], width: f32, pattern: u16) -> usize {
        let width = if width.fract() == 0.0 { json!(width as u32) } else { json!(width) };
        self.material(name, color, json!({"extensions": {LINE_STYLE: {"width": width, "pattern": pattern}}}))
    }

    /// Without indices, the vertices are taken in order.
    pub fn primitive(&mut self, mode: u32, positions: &[Vec3], indices: &[u32], material: usize) -> Value {
        let mut primitive =
            json!({"mode": mode, "attributes": {"POSITION": self.floats(positions)}, "material": material});
        if !indices.is_empty() {
            self.has_restarts |= indices.contains(&RESTART);
            primitive["indices"] = self.indices(indices).into();
        }
        primitive
    }

    /// Several strings, loops, strips or fans in one primitive, with restart indices between them.
    pub fn strings(&mut self, mode: u32, strings: &[Vec<Vec3>], material: usize) -> Value {
        let mut next = 0..;
        let runs: Vec<Vec<u32>> = strings.iter().map(|string| next.by_ref().take(string.len()).collect()).collect();
        self.primitive(mode, &strings.concat(), &runs.join(&RESTART), material)
    }

    pub fn with_uvs(&mut self, mut primitive: Value, uvs: &[Vec2]) -> Value {
        primitive["attributes"]["TEXCOORD_0"] = self.floats(uvs).into();
        primitive
    }

    /// Two bits for each side of each triangle.
    pub fn edge_visibility(&mut self, sides: &[u32]) -> usize {
        let bytes: Vec<u32> =
            sides.chunks(4).map(|four| four.iter().rev().fold(0, |byte, side| byte << 2 | side)).collect();
        self.integers(&bytes, 1)
    }

    /// Adds a node that is not yet in the scene, with a mesh of its own.
    pub fn mesh_node(&mut self, name: &str, primitives: impl IntoIterator<Item = Value>) -> usize {
        let mesh = self.add("meshes", json!({"name": name, "primitives": primitives.into_iter().collect::<Vec<_>>()}));
        self.add("nodes", json!({"name": name, "mesh": mesh}))
    }

    pub fn show(&mut self, node: usize) -> usize {
        self.json["scenes"][0]["nodes"].as_array_mut().expect("the scene has nodes").push(node.into());
        node
    }

    /// Puts one primitive in the scene, and returns its node.
    pub fn draw(&mut self, name: &str, primitive: Value) -> usize {
        let node = self.mesh_node(name, [primitive]);
        self.show(node)
    }

    pub fn group(&mut self, name: &str, children: &[usize]) -> usize {
        let node = self.add("nodes", json!({"name": name, "children": children}));
        self.show(node)
    }

    /// The JSON with its buffer, and with the extensions that it uses declared, unless it declares some itself.
    pub fn document(&self) -> Value {
        let (mut document, mut used) = (self.json.clone(), BTreeSet::new());
        find_extensions(&self.json, &mut used);
        used.extend(self.has_restarts.then_some(KHR_RESTART));
        if !used.is_empty() && document.get("extensionsUsed").is_none() {
            document["extensionsUsed"] = json!(used);
            if self.has_restarts {
                document["extensionsRequired"] = json!([KHR_RESTART]);
            }
        }
        if !self.binary.is_empty() && document.get("buffers").is_none() {
            document["buffers"] = json!([{"byteLength": self.binary.len()}]);
        }
        document
    }

    pub fn glb(&self) -> Vec<u8> {
        let header = ::gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
        let glb = ::gltf::binary::Glb {
            header,
            json: self.document().to_string().into_bytes().into(),
            bin: Some(self.binary.clone().into()),
        };
        glb.to_vec().expect("a GLB can be written to memory")
    }
}

pub fn merge(into: &mut Value, more: Value) {
    match more {
        Value::Object(members) if into.is_object() => {
            members.into_iter().for_each(|(key, member)| merge(&mut into[key], member));
        }
        other => *into = other,
    }
}

fn find_extensions<'a>(value: &'a Value, used: &mut BTreeSet<&'a str>) {
    used.extend(
        value
            .get("extensions")
            .and_then(Value::as_object)
            .into_iter()
            .flat_map(|extensions| extensions.keys().map(String::as_str)),
    );
    let members = value.as_object().into_iter().flat_map(|object| object.values());
    for child in value.as_array().into_iter().flatten().chain(members) {
        find_extensions(child, used);
    }
}
