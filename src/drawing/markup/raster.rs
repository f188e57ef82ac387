//! Paints annotations into a capture, on the CPU, from the triangles that egui would give a window.

use egui::epaint::{Mesh, Primitive, Vertex};
use egui::{ColorImage, vec2};
use glam::{UVec2, Vec2, Vec4};
use image::RgbaImage;

use crate::scene::Stage;
use crate::view::View;

/// Paints a view's markup onto `picture`, which must be the whole view.
pub fn paint_onto(picture: &mut RgbaImage, view: &View, stage: &Stage) {
    if !super::has_any(view, stage) {
        return;
    }
    let scale = view.options.scale.0 as f32;
    let size = vec2(view.size.width as f32, view.size.height as f32) / scale;
    let (context, shapes) = super::lay_out(size, scale, |painter| super::paint_view(painter, view, stage));
    let atlas = context.fonts(|fonts| fonts.image());
    for clipped in context.tessellate(shapes, scale) {
        if let Primitive::Mesh(Mesh { indices, vertices, .. }) = clipped.primitive {
            for corners in indices.as_chunks::<3>().0 {
                fill_triangle(picture, corners.map(|index| vertices[index as usize]), scale, &atlas);
            }
        }
    }
}

fn fill_triangle(picture: &mut RgbaImage, vertices: [Vertex; 3], scale: f32, atlas: &ColorImage) {
    /// The sample is just off the pixel's centre, so that it never lies on a side that two triangles share.
    const CENTER: Vec2 = Vec2::new(0.5031, 0.5017);
    let corners = vertices.map(|vertex| Vec2::new(vertex.pos.x, vertex.pos.y) * scale);
    let [a, b, c] = corners;
    let area = (b - a).perp_dot(c - a);
    let size = UVec2::from(picture.dimensions());
    let (first, last) = (a.min(b).min(c).as_uvec2(), a.max(b).max(c).ceil().as_uvec2().min(size));
    for (x, y) in (first.y..last.y).flat_map(|y| (first.x..last.x).map(move |x| (x, y))) {
        let center = UVec2::new(x, y).as_vec2() + CENTER;
        let weights = [0, 1, 2]
            .map(|corner| (corners[(corner + 1) % 3] - center).perp_dot(corners[(corner + 2) % 3] - center) / area);
        if weights.iter().all(|weight| (0.0..=1.0).contains(weight)) {
            let weighted = || vertices.iter().zip(weights);
            let uv: Vec2 = weighted().map(|(vertex, weight)| Vec2::new(vertex.uv.x, vertex.uv.y) * weight).sum();
            let color: Vec4 = weighted().map(|(vertex, weight)| unit_levels(vertex.color.to_array()) * weight).sum();
            let [u, v] = [0, 1].map(|axis| ((uv[axis] * atlas.size[axis] as f32) as usize).min(atlas.size[axis] - 1));
            blend(&mut picture[(x, y)].0, color * unit_levels(atlas[(u, v)].to_array()));
        }
    }
}

fn unit_levels(levels: [u8; 4]) -> Vec4 {
    Vec4::from(levels.map(f32::from)) / 255.0
}

/// Blends in sRGB, as egui does. `source` is premultiplied, and the pixel is not.
fn blend(pixel: &mut [u8; 4], source: Vec4) {
    let old = unit_levels(*pixel);
    let sum = source + (old.truncate() * old.w).extend(old.w) * (1.0 - source.w);
    if sum.w > 0.0 {
        *pixel = ((sum.truncate() / sum.w).extend(sum.w) * 255.0).round().to_array().map(|level| level as u8);
    }
}
