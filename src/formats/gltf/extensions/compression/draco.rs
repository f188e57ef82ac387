//! `KHR_draco_mesh_compression`: a primitive's vertices and triangles in one compressed view.

use std::collections::HashMap;

use draco_core::{DataType, DecodeLimits, DecoderBuffer, FaceIndex, Mesh, MeshDecoder, PointAttribute, PointIndex};
use glam::Vec3;

use crate::base::storage::{ReadError, run_decoder};
use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::accessors::{Accessor, ComponentType};
use crate::formats::json::field::Field;
use crate::formats::limits::{Budget, MAX_ACCESSOR_COUNT};
use crate::geometry::Bounds;
use crate::scene::Code;

pub const NAME: &str = "KHR_draco_mesh_compression";

pub struct Decoded<'a> {
    pub attributes: HashMap<String, Accessor<'a>>,
    /// The triangles' indices, or `None` for a point cloud.
    pub triangles: Option<Vec<u32>>,
}

pub fn decode<'a>(extension: &Field, primitive: &Field, context: &Context<'a>) -> Option<Decoded<'a>> {
    let view = context.views[extension.require("bufferView")?.index_into("bufferViews")?].as_ref()?;
    let mut mesh = Mesh::new();
    let status = run(&view.bytes, context.budget, |buffer| MeshDecoder::new().decode(buffer, &mut mesh));
    extension
        .accept(Code::CompressionInvalid, status.map_err(|cause| cause.context("the Draco data cannot be decoded")))?;
    if mesh.num_points() == 0 {
        return extension.fail(Code::CompressionInvalid, "the Draco data holds no vertices");
    }

    let mut attributes = HashMap::new();
    for (name, id) in extension.require("attributes")?.entries() {
        let reference = primitive
            .require("attributes")?
            .get(name)
            .or_else(|| id.fail(Code::CompressionInvalid, "the primitive has no such attribute"))?;
        let accessor = context.accessors.get(&reference, &[])?;
        if accessor.count != mesh.num_points() {
            reference.report(
                Code::CompressionMismatch,
                format!(
                    "its accessor counts {} vertices, but the Draco data holds {}",
                    accessor.count,
                    mesh.num_points()
                ),
            );
        }
        id.accept(Code::LimitExceeded, context.budget.spend(mesh.num_points(), accessor.format.element_bytes()))?;
        let attribute = u32::try_from(id.unsigned()?).ok().and_then(|id| mesh.attribute_by_unique_id(id));
        let unpacked = attribute.and_then(|attribute| unpack(attribute, mesh.num_points(), accessor));
        attributes.insert(
            name.to_owned(),
            unpacked
                .or_else(|| id.fail(Code::CompressionInvalid, "the Draco data has no attribute of this id and type"))?,
        );
    }
    let triangles: Vec<u32> =
        (0..mesh.num_faces() as u32).flat_map(|face| mesh.face(FaceIndex(face)).map(|point| point.0)).collect();

    Some(Decoded { attributes, triangles: Some(triangles).filter(|triangles| !triangles.is_empty()) })
}

fn unpack<'a>(attribute: &PointAttribute, point_count: usize, accessor: &Accessor<'a>) -> Option<Accessor<'a>> {
    let component = match attribute.data_type() {
        DataType::Int8 => ComponentType::I8,
        DataType::Uint8 => ComponentType::U8,
        DataType::Int16 => ComponentType::I16,
        DataType::Uint16 => ComponentType::U16,
        DataType::Int32 | DataType::Uint32 => ComponentType::U32,
        DataType::Float32 => ComponentType::F32,
        _ => return None,
    };
    let width = accessor.format.shape.multiplicity();
    if usize::from(attribute.num_components()) < width || width > 4 {
        return None;
    }
    Some(accessor.over(values_by_point(attribute, point_count, width * component.size())?, component))
}

/// Returns the first `size` bytes of each point's value. Draco shares values between points, and this expands them.
pub fn values_by_point(attribute: &PointAttribute, point_count: usize, size: usize) -> Option<Vec<u8>> {
    let stride = usize::try_from(attribute.byte_stride()).ok()?;
    let mut bytes = Vec::with_capacity(point_count * size);
    for point in 0..point_count as u32 {
        let start = (attribute.mapped_index(PointIndex(point)).0 as usize).checked_mul(stride)?;
        bytes.extend_from_slice(attribute.buffer().data().get(start..)?.get(..size)?);
    }
    Some(bytes)
}

/// Infers the spacing of the grid that the encoder quantized the positions to, which the decoder does not expose. The
/// grid begins at the positions' minimum corner, and has a power of two of points along their longest side. That fails
/// where several meshes share a grid, and the encoders' coarsest default is then assumed.
pub fn position_step(positions: &[Vec3]) -> f32 {
    const USUAL_BITS: [u32; 11] = [14, 13, 12, 11, 10, 9, 8, 15, 16, 18, 20];
    const COARSEST_DEFAULT_BITS: u32 = 11;
    const SAMPLES: usize = 256;
    let bounds = Bounds::of_points(positions.iter().copied());
    let step_of = |bits: u32| bounds.size().max_element() / f64::from((1_u32 << bits) - 1);
    let rounding = 4.0 * f64::from(f32::EPSILON) * bounds.min.abs().max(bounds.max.abs()).max_element();
    let fits = |&step: &f64| {
        let mut offsets = positions
            .iter()
            .step_by(positions.len().div_ceil(SAMPLES))
            .map(|position| position.as_dvec3() - bounds.min);
        offsets.all(|offset| offset.abs_diff_eq((offset / step).round() * step, rounding) && (rounding < step / 4.0))
    };
    USUAL_BITS.map(step_of).into_iter().find(fits).unwrap_or(step_of(COARSEST_DEFAULT_BITS)) as f32
}

/// Runs one of Draco's decoders on `bytes`, within the memory that the budget has left.
pub fn run<E: ToString>(
    bytes: &[u8],
    budget: &Budget,
    decode: impl FnOnce(&mut DecoderBuffer) -> Result<(), E>,
) -> Result<(), ReadError> {
    let allowed_bytes = budget.remaining_bytes();
    let max_count = (allowed_bytes / 64).min(MAX_ACCESSOR_COUNT);
    let limits = DecodeLimits::default().with_max_points(max_count).with_max_faces(max_count);
    let mut buffer = DecoderBuffer::new(bytes).with_limits(limits.with_max_decoded_bytes(allowed_bytes));
    run_decoder(|| decode(&mut buffer))?.map_err(|error| error.to_string().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grid_is_read_off_the_positions() {
        for bits in [8, 11, 14, 16] {
            let last = (1 << bits) - 1;
            let step = 2.5 / last as f32;
            let grid_points = [[0, 0, 0], [last, 3, 77], [41, last / 3, 200], [last / 7, 19, 101]];
            let positions = grid_points.map(|point| Vec3::from(point.map(|index| index as f32)) * step - 1.0);
            assert!((position_step(&positions) / step - 1.0).abs() < 1e-4, "{bits}");
        }
    }
}
