//! Texture coordinates for `shaders/common/mapping.wgsl`, with constant LOD's anchor worked out in 64 bits.

use glam::{DMat3, DVec2, DVec3, Vec2};

use crate::render::gpu::layout::shader_struct;
use crate::scene::model::style::{ConstantLod, Plane};
use crate::scene::model::texture::{TextureUse, Wrap};

shader_struct!(Mapping {
    u: [f32; 4],
    v: [f32; 4],
    anchor: [f32; 4],
    clamped_anchors: [f32; 4],
    clamps_m: Vec2,
    repeats: [u32; 2],
    uv_set: u32,
    is_constant_lod: u32,
    padding: [u32; 2],
});

impl Mapping {
    /// `uv_sets` are the sets that the mesh's vertices carry, in order.
    pub fn plain(texture: &TextureUse, uv_sets: &[u32]) -> Self {
        let transform = texture.uv_transform.affine();
        let [u, v] =
            [0, 1].map(|k| transform.matrix2.row(k).extend(0.0).extend(transform.translation[k]).as_vec4().to_array());
        Self {
            u,
            v,
            uv_set: uv_sets.iter().position(|&set| set == texture.uv_set).unwrap_or(0) as u32,
            ..Self::default()
        }
    }

    /// The texture transform is linear up to its offset, so it commutes with dividing by the level.
    pub fn constant_lod(
        texture: &TextureUse,
        lod: &ConstantLod,
        plane: Plane,
        origin_m: DVec3,
        view_from_world: DMat3,
    ) -> Self {
        let (linear, [first, second]) = (texture.uv_transform.affine().matrix2 * lod.repetitions, plane.axes());
        let row = |k: usize| {
            let gradient = view_from_world * (first * linear.row(k).x + second * linear.row(k).y);
            gradient.extend(texture.uv_transform.offset[k]).as_vec4().to_array()
        };
        // Two suits a mirrored texture as well as a repeating one. A clamped one never repeats.
        let repeats = texture.sampler.wrap.map(|wrap| wrap != Wrap::Clamp);
        let period = DVec2::from(repeats.map(|repeats| if repeats { 2.0 } else { f64::INFINITY }));
        let clamps_m = [lod.min_clamp_m, lod.max_clamp_m].map(|clamp_m| clamp_m.clamp(1e-30, 1e30));
        let anchor = linear * (DVec2::new(origin_m.dot(first), origin_m.dot(second)) + lod.offset_m);
        let [at_min, at_max] = clamps_m.map(|clamp_m| ((anchor / clamp_m) % period).as_vec2());
        let (high, low) = (anchor.as_vec2(), (anchor - anchor.as_vec2().as_dvec2()).as_vec2());
        Self {
            u: row(0),
            v: row(1),
            anchor: [high.x, high.y, low.x, low.y],
            clamped_anchors: [at_min.x, at_min.y, at_max.x, at_max.y],
            clamps_m: DVec2::from(clamps_m).as_vec2(),
            repeats: repeats.map(u32::from),
            is_constant_lod: 1,
            ..Self::default()
        }
    }
}
