//! `EXT_textureInfo_constant_lod`: texture coordinates made from the world position and the depth.

use glam::DVec3;

use crate::formats::gltf::schema::factors::Factor;
use crate::formats::json::field::{ANY, Field, NON_NEGATIVE, POSITIVE};
use crate::formats::json::report::Place;
use crate::scene::model::setter::Setter::{Scalar, Vector2};
use crate::scene::model::style::{ConstantLod, Plane};
use crate::scene::stage::survey;
use crate::scene::{Code, MaterialId, Stage};

pub const NAME: &str = "EXT_textureInfo_constant_lod";

pub const ANIMATED: &[Factor<ConstantLod>] = &[
    Factor("repetitions", &POSITIVE, Scalar(|lod, count| lod.repetitions = count.into())),
    Factor("offset", &ANY, Vector2(|lod, offset_m| lod.offset_m = offset_m.as_dvec2())),
    Factor("minClampDistance", &NON_NEGATIVE, Scalar(|lod, distance_m| lod.min_clamp_m = distance_m.into())),
    Factor("maxClampDistance", &POSITIVE, Scalar(|lod, distance_m| lod.max_clamp_m = distance_m.into())),
];

pub fn read(texture_info: &Field) -> Option<ConstantLod> {
    let extension = texture_info.extension(NAME)?;
    let default = ConstantLod::default();
    let min_m = extension.number("minClampDistance", &NON_NEGATIVE).unwrap_or(default.min_clamp_m);
    let max_m = extension.number("maxClampDistance", &POSITIVE).unwrap_or(default.max_clamp_m);
    if min_m > max_m {
        extension.report(
            Code::ConstantLodInvalid,
            format!("minClampDistance {min_m} must not be greater than maxClampDistance {max_m}; they are swapped"),
        );
    }
    Some(ConstantLod {
        repetitions: extension.number("repetitions", &POSITIVE).unwrap_or(default.repetitions),
        offset_m: extension.numbers("offset").map_or(default.offset_m, Into::into),
        // The extension's formula takes the minimum and the maximum of the two.
        min_clamp_m: min_m.min(max_m),
        max_clamp_m: min_m.max(max_m),
    })
}

/// Chooses a projection plane for each material of a stage's one model, since the user may turn constant LOD on for any
/// textured one. In a tile, the tileset's ground plane is preferred, so that a steep tile matches its neighbours.
pub fn choose_planes(stage: &Stage, ground_normal: Option<DVec3>, root: &Place) -> Vec<Plane> {
    let facings = survey::facings(stage, survey::Sampling::EVERY_MESH, |id| !stage.material(id).textures.is_empty());
    let choose = |id: MaterialId| {
        let facing = facings.get(&id).copied().unwrap_or_default();
        let of_ground = ground_normal.map(|normal| Plane::facing(normal.abs()));
        let plane =
            of_ground.filter(|&plane| facing.edge_on_fraction(plane) < 0.5).unwrap_or(Plane::facing(facing.seen));
        let percent = (facing.edge_on_fraction(plane) * 100.0).round();
        if percent >= 1.0 && !stage.material(id).style.constant_lod.is_empty() {
            let message = format!(
                "{NAME}: {percent}% of this material's surface is edge-on to the {plane} plane, and gets stripes"
            );
            root.at(format!("/materials/{}", id.material)).report(Code::ConstantLodStreaked, message);
        }
        plane
    };
    stage.material_ids().map(choose).collect()
}
