//! How a texture slot gets its coordinates, for `shaders/common/mapping.wgsl`.

use glam::Vec2;

use crate::render::gpu::layout::shader_struct;
use crate::scene::model::texture::TextureUse;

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
}
