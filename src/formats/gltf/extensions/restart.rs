//! `KHR_mesh_primitive_restart`, which allows restart indices, and `EXT_mesh_primitive_restart`, which
//! offers a group of primitives again as one that has them.

use std::collections::HashMap;

use gltf::json::mesh::{Mode, Primitive};
use serde_json::Value;

use crate::formats::gltf::context::{Context, DeclaredExtensions};
use crate::formats::gltf::data::accessors::Type;
use crate::formats::gltf::data::buffers::BufferView;
use crate::formats::gltf::data::elements::Format;
use crate::formats::gltf::data::indices::{check_in_range, read_indices};
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::geometry::SharedSlice;
use crate::geometry::topology::RESTART;
use crate::scene::Code;

pub const KHR_NAME: &str = "KHR_mesh_primitive_restart";
pub const EXT_NAME: &str = "EXT_mesh_primitive_restart";

pub fn applies_to(mode: Mode) -> bool {
    matches!(mode, Mode::LineLoop | Mode::LineStrip | Mode::TriangleStrip | Mode::TriangleFan)
}

/// Widens the restart index of the file's own type to [`RESTART`], in the modes that have one.
pub fn resolve(
    indices: &mut SharedSlice<u32>,
    format: Format,
    mode: Mode,
    reference: &Place,
    in_group: bool,
    declared: &DeclaredExtensions,
) {
    let restart = format.restart_index();
    if !indices.contains(&restart) {
        return;
    }
    if !applies_to(mode) {
        reference.report(
            Code::RestartInvalid,
            format!("a list must not hold the restart index {restart}, even with {KHR_NAME}; it is taken as a vertex"),
        );
        return;
    }
    if !in_group && !declared.used.contains(KHR_NAME) {
        reference.report(
            Code::RestartInvalid,
            format!(
                "it holds the restart index {restart}, so the file must declare {KHR_NAME}; the restarts are honoured"
            ),
        );
    } else if !in_group && !declared.required.contains(KHR_NAME) {
        reference.report(
            Code::RestartInvalid,
            format!("it holds the restart index {restart}, so {KHR_NAME} must be listed in extensionsRequired"),
        );
    }
    widen(indices, format);
}

pub fn widen(indices: &mut SharedSlice<u32>, format: Format) {
    if format.restart_index() == RESTART {
        return;
    }
    for index in indices.make_mut().iter_mut().filter(|index| **index == format.restart_index()) {
        *index = RESTART;
    }
}

pub enum Role<'a> {
    Alone,
    /// The primitive is drawn for its whole group, with these indices.
    Leads(&'a Field<'a>),
    Replaced,
}

/// Maps each grouped primitive to the group's indices if it leads the group, and to `None` otherwise.
#[derive(Default)]
pub struct Groups<'a>(HashMap<usize, Option<Field<'a>>>);

impl Groups<'_> {
    pub fn role_of(&self, primitive: usize) -> Role<'_> {
        match self.0.get(&primitive) {
            None => Role::Alone,
            Some(Some(indices)) => Role::Leads(indices),
            Some(None) => Role::Replaced,
        }
    }
}

/// Reads a mesh's restart groups. One broken rule makes the whole extension be ignored on that mesh.
pub fn read_groups<'a>(mesh: &Field<'a>, primitives: &[Field], context: &Context) -> Groups<'a> {
    let Some(extension) = mesh.extension(EXT_NAME) else { return Groups::default() };
    let mut groups = Groups::default();
    let listed = extension.required_items("primitiveGroups");
    if listed.is_empty()
        || listed.iter().try_for_each(|group| add_group(group, primitives, context, &mut groups)).is_none()
    {
        extension.report(
            Code::RestartIgnored,
            format!("{EXT_NAME} is ignored on this mesh, and its primitives are drawn one by one"),
        );
        return Groups::default();
    }
    groups
}

fn add_group<'a>(group: &Field<'a>, primitives: &[Field], context: &Context, groups: &mut Groups<'a>) -> Option<()> {
    let reference = group.require("indices")?;
    let members = group.items("primitives");
    let first =
        members.first().or_else(|| group.fail(Code::RestartInvalid, "a group must list at least one primitive"))?;
    let leader = first.index_below(primitives.len(), "the mesh's primitives")?;
    for member in &members {
        let index = member.index_below(primitives.len(), "the mesh's primitives")?;
        let primitive = &primitives[index];
        let broken_rule = if groups.0.insert(index, (index == leader).then(|| reference.clone())).is_some() {
            "must be listed only once"
        } else if !applies_to(schema::valid(schema::read::<Primitive>(primitive)?.mode)?) {
            "must be a line loop, line strip, triangle strip or triangle fan"
        } else if !primitive.has("indices") {
            "must have indices"
        } else if primitive.has("targets") {
            "must have no morph targets"
        } else if !same_but_for_indices(primitive.value(), primitives[leader].value()) {
            "must equal the group's others in all but its indices"
        } else {
            continue;
        };
        return member.fail(Code::RestartInvalid, format!("primitive {index} {broken_rule}"));
    }

    let accessor = context.accessors.get(&reference, &[Type::Scalar])?;
    let holds_vertices = accessor.view.is_some_and(BufferView::holds_vertices);
    if !accessor.format.is_unsigned() || accessor.format.normalized || holds_vertices {
        return reference.fail(
            Code::RestartInvalid,
            "its accessor must hold plain unsigned integers, in a view that holds only indices",
        );
    }
    let vertex_count = context.accessors.get(&primitives[leader].get("attributes")?.get("POSITION")?, &[])?.count;
    // Viewers without the extension draw the group's members, so a fault in those is still a finding.
    for own in members.iter().filter_map(|member| primitives[member.size()?].get("indices")) {
        let indices = context.accessors.get(&own, &[Type::Scalar]).and_then(|accessor| read_indices(&own, accessor));
        check_in_range(&own, indices.unwrap_or_default().iter(), vertex_count);
    }
    check_in_range(
        &reference,
        accessor.integers()?.iter().filter(|&&index| index != accessor.format.restart_index()),
        vertex_count,
    )
}

fn same_but_for_indices(a: &Value, b: &Value) -> bool {
    let mut keys = [a, b].into_iter().filter_map(Value::as_object).flat_map(|object| object.keys());
    keys.all(|key| key == "indices" || is_same(&a[key], &b[key]))
}

/// Compares two values like `==`, except that `3` equals `3.0`.
fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b)),
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| is_same(a, b)))
        }
        _ => a == b,
    }
}
