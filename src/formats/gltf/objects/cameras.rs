//! Reads the cameras that a file defines.

use crate::formats::gltf::schema::core_factors::{FIELD_OF_VIEW_DEGREES, orthographic};
use crate::formats::json::field::{ANY, Field, NON_NEGATIVE, POSITIVE};
use crate::scene::Code;
use crate::scene::model::{Camera, Lens};

/// The picture's aspect ratio decides the width of the view, so `aspectRatio` and `xmag` are only checked.
pub fn read(camera: &Field) -> Option<Camera> {
    if camera.has("perspective") && camera.has("orthographic") {
        camera.report(Code::CameraInvalid, "a camera must not be both perspective and orthographic");
    }
    let kind = camera.require("type")?;
    let (lens, near_m, far_m, projection) = match kind.text()? {
        "perspective" => {
            let projection = camera.require("perspective")?;
            projection.number("aspectRatio", &POSITIVE);
            let declared_degrees = projection.require("yfov")?.as_number(&POSITIVE)?.to_degrees();
            let vertical_fov_degrees =
                declared_degrees.clamp(*FIELD_OF_VIEW_DEGREES.start(), *FIELD_OF_VIEW_DEGREES.end());
            if vertical_fov_degrees != declared_degrees {
                projection.report(
                    Code::ValueClamped,
                    format!("yfov, which is in radians, is taken as {vertical_fov_degrees}°"),
                );
            }
            let near_m = projection.require("znear").and_then(|near| near.as_number(&POSITIVE)).unwrap_or(0.01);
            (Lens::Perspective { vertical_fov_degrees }, near_m, projection.number("zfar", &POSITIVE), projection)
        }
        "orthographic" => {
            let projection = camera.require("orthographic")?;
            let [width_m, height_m] =
                ["xmag", "ymag"].map(|key| Some(projection.require(key)?.as_number(&ANY)?.abs() * 2.0));
            if width_m == Some(0.0) || height_m == Some(0.0) {
                return projection.fail(Code::CameraInvalid, "xmag and ymag must not be 0");
            }
            let near_m = projection.require("znear").and_then(|near| near.as_number(&NON_NEGATIVE)).unwrap_or(0.0);
            let far_m = projection.require("zfar").and_then(|far| far.as_number(&POSITIVE));
            (orthographic(height_m?), near_m, far_m, projection)
        }
        _ => return kind.fail(Code::CameraInvalid, "must be perspective or orthographic"),
    };
    let far_m = far_m.and_then(|far_m| {
        if far_m > near_m {
            Some(far_m)
        } else {
            projection.fail(Code::CameraInvalid, "zfar must be greater than znear")
        }
    });
    Some(Camera { name: camera.name(), lens, near_m, far_m })
}
