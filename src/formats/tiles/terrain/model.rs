//! Makes a model of a decoded tile of terrain.

use glam::{DAffine3, DVec2, DVec3, Vec3, Vec4};

use super::mesh;
use crate::formats::json::report::Place;
use crate::formats::reading::Reading;
use crate::geometry::globe::{Geodetic, Y_UP_FROM_Z_UP};
use crate::geometry::mesh::edges::face_normal;
use crate::geometry::mesh::skirt;
use crate::geometry::topology::Triangles;
use crate::scene::model::primitive::Surface;
use crate::scene::tileset::pyramid::Extent;
use crate::scene::{Code, Colors, Material, Model, Primitive, Shape, Vertices};

const EDGE_NAMES: [&str; 4] = ["west", "south", "east", "north"];
/// Terrain has no material. This is its colour where the hillshade is brightest.
const GROUND_COLOR: Vec4 = Vec4::new(0.66, 0.63, 0.50, 1.0);

/// The model's axes are the Earth's, and its origin is the middle of the tile.
pub fn build(mut tile: mesh::Mesh, extent: Extent, stored_bytes: u64, reading: &Reading) -> Model {
    let geodetic = |vertex: DVec3| {
        let DVec2 { x: longitude, y: latitude } = extent.min + (extent.max - extent.min) * vertex.truncate();
        Geodetic { longitude, latitude, height_m: vertex.z }
    };
    let position_m = |vertex: DVec3| Y_UP_FROM_Z_UP.transpose() * geodetic(vertex).position_m();
    let [bottom_m, top_m] = tile.header.heights_m;
    let origin_m = position_m(DVec3::new(0.5, 0.5, bottom_m.midpoint(top_m)));
    let positions: Vec<Vec3> = tile.vertices.iter().map(|&vertex| (position_m(vertex) - origin_m).as_vec3()).collect();

    for (side, edge) in tile.edges.iter_mut().enumerate() {
        let along = |&vertex: &u32| tile.vertices[vertex as usize][1 - side % 2];
        edge.sort_by(|a, b| along(a).total_cmp(&along(b)));
        // The ring runs anticlockwise, so the west and north edges run backwards.
        if side % 3 == 0 {
            edge.reverse();
        }
    }
    let (rim, misplaced) = skirt::trace_rim(tile.edges, &tile.triangles, &positions);
    // An edge at a pole is a single point, and a root tile of Web Mercator meets itself.
    let is_degenerate = extent.min.y.abs().max(extent.max.y.abs()) > 1.57 || extent.max.x - extent.min.x > 6.0;
    for (name, count) in EDGE_NAMES.into_iter().zip(misplaced).filter(|&(_, count)| count > 0 && !is_degenerate) {
        let message = format!("{count} segments of its {name} edge are not on the mesh's boundary");
        Place::root(reading.report).report(Code::TerrainEdgesInconsistent, message);
    }

    if tile.normals.is_empty() {
        tile.normals = smooth_normals(&tile.triangles, &positions);
    }
    let shade = |(&vertex, &normal): (&DVec3, &DVec3)| {
        Vec3::splat(hillshade(geodetic(vertex), Y_UP_FROM_Z_UP * normal) as f32).extend(1.0)
    };
    let vertices = Vertices {
        positions: positions.into(),
        normals: Some(tile.normals.iter().map(|normal| normal.as_vec3()).collect()),
        colors: Some(Colors::Floats(tile.vertices.iter().zip(&tile.normals).map(shade).collect())),
        ..Vertices::default()
    };
    let has_triangles = !tile.triangles.is_empty();
    let surface =
        Surface { triangles: Triangles::List(tile.triangles.into()), edges: Vec::new(), rim: Some(rim.into()) };
    let primitive = has_triangles.then(|| Primitive::new(vertices, Shape::Surface(surface), 0));
    let material = Material {
        name: "Terrain".to_owned(),
        base_color: GROUND_COLOR,
        metallic: 0.0,
        roughness: 1.0,
        ..Material::default()
    };
    let model = Model::of_one_mesh("Terrain", primitive, material, stored_bytes);
    Model { world_from_model: DAffine3::from_translation(origin_m), ..model }
}

/// Each face counts by its angle at the vertex. By area, the long triangles along a tile's edge would show as a seam.
fn smooth_normals(triangles: &[[u32; 3]], positions: &[Vec3]) -> Vec<DVec3> {
    let mut sums = vec![DVec3::ZERO; positions.len()];
    for &triangle in triangles {
        let normal = face_normal(triangle, positions).normalize_or_zero();
        for corner in 0..3 {
            let [at, next, previous] = [0, 1, 2].map(|step| positions[triangle[(corner + step) % 3] as usize]);
            let angle =
                (next - at).normalize_or_zero().dot((previous - at).normalize_or_zero()).clamp(-1.0, 1.0).acos();
            sums[triangle[corner] as usize] += normal * f64::from(angle);
        }
    }
    sums.into_iter().map(|sum| sum.normalize_or(DVec3::Z)).collect()
}

/// Returns how brightly a low light in the north-west falls on the ground, as on a map. The studio's light is too even
/// to show relief. Slopes are exaggerated, so that gentle ones show too.
fn hillshade(place: Geodetic, normal: DVec3) -> f64 {
    const TOWARD_LIGHT: DVec3 = DVec3::new(-0.6, 0.6, 0.53);
    const EXAGGERATION: DVec3 = DVec3::new(2.0, 2.0, 1.0);
    const AMBIENT: f64 = 0.15;
    let local = (place.east_north_up().transpose() * normal * EXAGGERATION).normalize_or(DVec3::Z);
    AMBIENT + (1.0 - AMBIENT) * local.dot(TOWARD_LIGHT).clamp(0.0, 1.0)
}
