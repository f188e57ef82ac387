//! `EXT_mesh_gpu_instancing`: many copies of a node's mesh.

use bytemuck::Pod;
use glam::{DAffine3, DQuat, DVec3, Vec3, Vec4};

use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::accessors::Type;
use crate::formats::json::field::Field;
use crate::scene::Code;
use crate::scene::model::animation::unit_quaternion;
use crate::scene::model::primitive::Attribute;

pub const NAME: &str = "EXT_mesh_gpu_instancing";

/// Returns each instance's transform. If the extension is absent or broken it returns `None`, and the mesh is drawn
/// once.
pub fn read(node: &Field, context: &Context) -> Option<Vec<DAffine3>> {
    let attributes = node.extension(NAME)?.require("attributes")?;
    let counts =
        attributes.entries().into_iter().map(|(_, reference)| Some(context.accessors.get(&reference, &[])?.count));
    let counts: Vec<usize> = counts.collect::<Option<_>>()?;
    let count =
        *counts.first().or_else(|| attributes.fail(Code::InstancingInvalid, "it must name at least one attribute"))?;
    if counts.iter().any(|&other| other != count) {
        return attributes.fail(Code::InstancingInvalid, "all its accessors must have the same count");
    }
    attributes.accept(Code::LimitExceeded, context.budget.spend(count, size_of::<DAffine3>()))?;
    let translations = optional::<Vec3>(&attributes, "TRANSLATION", Type::Vec3, context)?;
    let rotations = optional::<Vec4>(&attributes, "ROTATION", Type::Vec4, context)?;
    let scales = optional::<Vec3>(&attributes, "SCALE", Type::Vec3, context)?;
    let instance = |k: usize| {
        DAffine3::from_scale_rotation_translation(
            scales.get(k).map_or(DVec3::ONE, |scale| scale.as_dvec3()),
            rotations.get(k).map_or(DQuat::IDENTITY, |rotation| unit_quaternion(&rotation.as_dvec4().to_array())),
            translations.get(k).map_or(DVec3::ZERO, |translation| translation.as_dvec3()),
        )
    };
    Some((0..count).map(instance).collect())
}

/// Returns an attribute's values, which are empty if it is absent, or `None` if it is broken.
fn optional<T: Pod + Send + Sync>(
    attributes: &Field,
    name: &str,
    shape: Type,
    context: &Context,
) -> Option<Attribute<T>> {
    attributes
        .get(name)
        .map_or(Some(Attribute::default()), |reference| context.accessors.get(&reference, &[shape])?.floats())
}
