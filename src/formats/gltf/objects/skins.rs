//! Reads skins, and checks the nodes and meshes that use them.

use std::collections::{BTreeSet, HashSet};

use glam::{DAffine3, Mat4, Vec4};

use crate::formats::gltf::context::Context;
use crate::formats::gltf::data::accessors::Type;
use crate::formats::gltf::data::view_uses::ViewUse;
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::scene::Code;
use crate::scene::model::{Model, Node, Skin};

/// Answers in constant time whether one node is below another.
struct Ancestry {
    /// Each node has its root, its index in a depth-first traversal, and the index there of its last descendant.
    spans: Vec<[usize; 3]>,
}

impl Ancestry {
    fn new(model: &Model) -> Self {
        let roots: Vec<usize> = (0..model.nodes.len()).filter(|&node| model.nodes[node].parent.is_none()).collect();
        let traversal: Vec<usize> = model.descendants(&roots).collect();
        let mut spans = vec![[0; 3]; model.nodes.len()];
        for (order, &node) in traversal.iter().enumerate() {
            spans[node] = [model.nodes[node].parent.map_or(node, |parent| spans[parent][0]), order, order];
        }
        for &node in traversal.iter().rev() {
            if let Some(parent) = model.nodes[node].parent {
                spans[parent][2] = spans[parent][2].max(spans[node][2]);
            }
        }
        Self { spans }
    }

    fn root_of(&self, node: usize) -> usize {
        self.spans[node][0]
    }

    fn is_at_or_below(&self, node: usize, ancestor: usize) -> bool {
        (self.spans[ancestor][1]..=self.spans[ancestor][2]).contains(&self.spans[node][1])
    }
}

/// Reads the skins into a model that has its nodes, scenes and meshes.
pub fn read_all(model: &mut Model, context: &Context) {
    let ancestry = std::sync::LazyLock::new(|| Ancestry::new(model));
    let skins = context.root.read_each("skins", |_, skin| read(skin, &ancestry, context));
    if !skins.is_empty() {
        check_meshes(model, &skins, context.root);
        check_scenes(model, &skins, &ancestry, context.root);
    }
    drop(ancestry);
    model.skins = skins;
}

fn read(skin: &Field, ancestry: &Ancestry, context: &Context) -> Option<Skin> {
    let definition = schema::read::<gltf::json::Skin>(skin)?;
    let joints: Vec<usize> = definition.joints.into_iter().map(schema::index).collect::<Option<_>>()?;
    if joints.iter().collect::<HashSet<_>>().len() < joints.len() {
        skin.member("joints").report(Code::SkinInvalid, "a joint must be listed only once");
    }
    if joints.iter().any(|&joint| ancestry.root_of(joint) != ancestry.root_of(joints[0])) {
        skin.member("joints").report(Code::SkinInvalid, "the joints must have a common root");
    }
    if schema::index(definition.skeleton)
        .is_some_and(|top| !joints.iter().all(|&joint| ancestry.is_at_or_below(joint, top)))
    {
        skin.member("skeleton").report(Code::SkinInvalid, "it must be at or above all the joints");
    }
    let joint_from_mesh = match skin.get("inverseBindMatrices") {
        Some(reference) => read_matrices(&reference, joints.len(), context)?,
        None => vec![DAffine3::IDENTITY; joints.len()],
    };
    Some(Skin { joints, joint_from_mesh })
}

fn read_matrices(reference: &Field, count: usize, context: &Context) -> Option<Vec<DAffine3>> {
    context.view_uses.note_accessor(context.accessors.declaration(reference)?, ViewUse::BindMatrices, reference);
    let accessor = context.accessors.get(reference, &[Type::Mat4])?;
    if !accessor.format.is_float() {
        reference.report(Code::SkinInvalid, "its accessor must hold floats");
    }
    let matrices = accessor.floats::<Mat4>()?;
    if matrices.len() < count {
        return reference.fail(Code::SkinInvalid, format!("there are {} matrices for {count} joints", matrices.len()));
    }
    if accessor.has_data() && accessor.once("projects", || matrices.iter().any(|matrix| matrix.row(3) != Vec4::W)) {
        reference.report(Code::SkinInvalid, "the last row of each matrix must be 0, 0, 0, 1");
    }
    Some(matrices[..count].iter().map(|matrix| DAffine3::from_mat4(matrix.as_dmat4())).collect())
}

fn skin_of<'a>(node: &Node, skins: &'a [Option<Skin>]) -> Option<&'a Skin> {
    skins[node.details().skin?].as_ref()
}

/// Checks each mesh's joint indices against the smallest skin that it is used with.
fn check_meshes(model: &Model, skins: &[Option<Skin>], root: &Place) {
    let mut min_joints = vec![usize::MAX; model.meshes.len()];
    for (index, node) in model.nodes.iter().enumerate() {
        let Some((mesh, skin)) = node.mesh.zip(skin_of(node, skins)) else { continue };
        min_joints[mesh] = min_joints[mesh].min(skin.joints.len());
        if model.meshes[mesh].primitives.iter().any(|primitive| primitive.vertices.influences.is_empty()) {
            root.at(format!("/nodes/{index}"))
                .report(Code::SkinInvalid, "it has a skin, so each primitive of its mesh must have joints and weights");
        }
    }
    for (index, (mesh, count)) in
        model.meshes.iter().zip(min_joints).enumerate().filter(|(_, (_, count))| *count < usize::MAX)
    {
        for primitive in mesh.primitives.iter() {
            for (set, influences) in primitive.vertices.influences.iter().enumerate() {
                let largest = influences.joints.iter().fold(0.0, |largest, joints| joints.max_element().max(largest));
                if largest as usize >= count {
                    root.at(format!("/meshes/{index}/primitives/{}/attributes/JOINTS_{set}", primitive.index)).report(
                        Code::SkinInvalid,
                        format!("it names joint {largest}, but a skin of its mesh has only {count}"),
                    );
                }
            }
        }
    }
}

fn check_scenes(model: &Model, skins: &[Option<Skin>], ancestry: &Ancestry, root: &Place) {
    let first_joint = |node: &Node| skin_of(node, skins)?.joints.first().copied();
    let skinned = model.nodes.iter().enumerate().filter_map(|(index, node)| Some((index, first_joint(node)?)));
    let apart: BTreeSet<[usize; 3]> = skinned
        .map(|(index, joint)| [ancestry.root_of(index), ancestry.root_of(joint), index])
        .filter(|[own_root, joints_root, _]| own_root != joints_root)
        .collect();
    let mut reported = HashSet::new();
    for scene in &model.scenes {
        let roots: HashSet<usize> = scene.roots.iter().map(|&node| ancestry.root_of(node)).collect();
        for &[_, joints_root, index] in roots.iter().flat_map(|&own| apart.range([own, 0, 0]..[own + 1, 0, 0])) {
            if !roots.contains(&joints_root) && reported.insert(index) {
                root.at(format!("/nodes/{index}"))
                    .report(Code::SkinInvalid, "its skin's joints must be in every scene that it is in");
            }
        }
    }
}
