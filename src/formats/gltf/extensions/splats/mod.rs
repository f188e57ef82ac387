//! `KHR_gaussian_splatting`: a primitive's points as 3D Gaussians. A splat with a bad value is hidden, and costs no other.

pub mod spz;

use bytemuck::Pod;
use glam::{Quat, Vec3, Vec4};
use rayon::prelude::*;

use crate::formats::gltf::attributes::Attributes;
use crate::formats::gltf::data::accessors::{ComponentType, Type};
use crate::formats::gltf::data::elements::Format;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::geometry::SharedSlice;
use crate::scene::Code;
use crate::scene::splats::{ColorSpace, Gaussian, HARMONICS_UP_TO_DEGREE, Harmonic, Splats};

pub const NAME: &str = "KHR_gaussian_splatting";

/// This tolerance allows for quaternions that are stored in bytes.
const SQUARED_LENGTH_TOLERANCE: f32 = 0.03;

/// The splats of a primitive, with their centres.
pub struct Cloud {
    pub positions: SharedSlice<Vec3>,
    pub splats: Splats,
}

/// Returns `None` if the primitive has no splats that can be read. Its points are then drawn as points, which is the
/// extension's fallback.
pub fn read(primitive: &Field, attributes: &Attributes) -> Option<Cloud> {
    let extension = primitive.extension(NAME)?;
    if primitive.value()["mode"].as_f64() != Some(0.0) {
        return extension.fail(Code::ExtensionMisplaced, "it must be on a primitive of points");
    }
    let compression = extension.extension(spz::NAME);
    let color_space = read_methods(&extension, compression.is_some());
    match &compression {
        Some(compression) => read_compressed(compression, attributes, color_space)?.placed(compression),
        None => read_attributes(attributes, color_space)?.placed(&attributes.field),
    }
}

/// Checks the members that name a method, and returns the colour space. Compressed files of earlier drafts name none.
fn read_methods(extension: &Field, is_compressed: bool) -> ColorSpace {
    let index_among = |key: &str, is_required: bool, known: &[&str]| {
        let member = if is_required && !is_compressed { extension.require(key) } else { extension.get(key) }?;
        let name = member.text()?;
        // Other extensions may define more methods, so an unknown one is no error.
        let message = format!("linework does not know this {key}, and uses \"{}\"", known[0]);
        known.iter().position(|&known| known == name).or_else(|| member.fail(Code::SplatMethodUnknown, message))
    };
    index_among("kernel", true, &["ellipse"]);
    index_among("projection", false, &["perspective"]);
    index_among("sortingMethod", false, &["cameraDistance"]);
    [ColorSpace::Srgb, ColorSpace::Linear]
        [index_among("colorSpace", true, &["srgb_rec709_display", "lin_rec709_display"]).unwrap_or(0)]
}

fn read_compressed(compression: &Field, attributes: &Attributes, color_space: ColorSpace) -> Option<Cloud> {
    let context = attributes.context;
    let view = context.views[compression.require("bufferView")?.index_into("bufferViews")?].as_ref()?;
    let decoded = spz::decode(&view.bytes, color_space, context.budget, compression);
    let cloud = compression
        .accept(Code::CompressionInvalid, decoded.map_err(|cause| cause.context("the SPZ data cannot be decoded")))?;
    let held = cloud.positions.len();
    if let Some((reference, accessor)) = attributes.accessor("POSITION", &[]).filter(|(_, own)| own.count != held) {
        let message = format!("its accessor counts {} splats, but the SPZ data holds {held}", accessor.count);
        reference.report(Code::CompressionMismatch, message);
    }
    Some(cloud)
}

/// Returns the values of one of the extension's attributes, which may be NaN or infinite.
fn values<T: Pod>(
    attributes: &Attributes,
    semantic: &str,
    shape: Type,
    allows_integers: fn(Format) -> bool,
) -> Option<SharedSlice<T>> {
    let name = format!("{NAME}:{semantic}");
    if !attributes.field.has(&name) {
        return attributes.field.fail(Code::AttributeMissing, format!("the splats must have {name}"));
    }
    let (reference, accessor) = attributes.accessor(&name, &[shape])?;
    let format = accessor.format;
    if !format.is_float() && (format.component == ComponentType::U32 || !allows_integers(format)) {
        reference.report(Code::AttributeInvalid, format!("{NAME} does not allow its accessor's component type"));
    }
    accessor.unchecked_floats()
}

fn read_attributes(attributes: &Attributes, color_space: ColorSpace) -> Option<Cloud> {
    let positions = attributes.accessor("POSITION", &[Type::Vec3])?.1.unchecked_floats::<Vec3>()?;
    let attributes =
        &Attributes { field: attributes.field.clone(), vertex_count: Some(positions.len()), ..*attributes };
    let rotations = values::<[f32; 4]>(attributes, "ROTATION", Type::Vec4, |own| own.normalized && !own.is_unsigned());
    let scales = values::<Vec3>(attributes, "SCALE", Type::Vec3, Format::is_unsigned);
    let opacities = values::<f32>(attributes, "OPACITY", Type::Scalar, |own| own.normalized && own.is_unsigned());
    let diffuse = values::<Vec3>(attributes, "SH_DEGREE_0_COEF_0", Type::Vec3, |_| false);
    let (rotations, scales) = (rotations?, scales?);
    // Earlier drafts kept the colour and the opacity in `COLOR_0`.
    let colors = (opacities.is_none() || diffuse.is_none()).then(|| attributes.vertex_colors()).flatten();
    let (harmonics, mut is_finite) = read_harmonics(attributes, positions.len());

    let (mut unnormalized, mut out_of_range, mut negative) = (0, 0, 0);
    let gaussian_at = |(index, is_finite): (usize, &mut bool)| {
        let fallback = colors.as_ref().map_or(Vec4::ONE, |colors| colors.at(index as u32));
        let color = diffuse.as_ref().map_or(fallback.truncate(), |diffuse| Gaussian::diffuse_color(diffuse[index]));
        let opacity = opacities.as_ref().map_or(fallback.w, |opacities| opacities[index]);
        let (rotation, scale) = (Vec4::from(rotations[index]), scales[index]);
        *is_finite &= color.extend(opacity).is_finite() && rotation.is_finite() && scale.is_finite();
        if !*is_finite {
            return Gaussian::default();
        }
        unnormalized += usize::from((rotation.length_squared() - 1.0).abs() > SQUARED_LENGTH_TOLERANCE);
        out_of_range += usize::from(!(0.0..=1.0).contains(&opacity));
        negative += usize::from(scale.min_element() < 0.0);
        match rotation.try_normalize().filter(|_| scale.min_element() >= 0.0) {
            Some(rotation) => Gaussian::new(scale, Quat::from_vec4(rotation), color, opacity.clamp(0.0, 1.0)),
            None => Gaussian::default(),
        }
    };
    let gaussians = is_finite.iter_mut().enumerate().map(gaussian_at).collect();
    let faults = [
        ("ROTATION", unnormalized, "unit quaternions"),
        ("OPACITY", out_of_range, "from 0 to 1"),
        ("SCALE", negative, "from 0 up"),
    ];
    for (semantic, count, rule) in faults.into_iter().filter(|&(_, count, _)| count > 0) {
        let place = attributes.field.member(&format!("{NAME}:{semantic}"));
        place.report(Code::AttributeInvalid, format!("its values must be {rule}, but {count} are not"));
    }
    report_not_finite(&attributes.field, is_finite.iter().filter(|&&is_finite| !is_finite).count(), "a value");
    Some(Cloud { positions, splats: Splats { gaussians, harmonics, color_space, is_antialiased: false } })
}

/// Returns the coefficients of the whole degrees above 0, and whether all those of each splat are finite.
fn read_harmonics(attributes: &Attributes, count: usize) -> (Vec<SharedSlice<Harmonic>>, Vec<bool>) {
    let semantics = |degree: usize| (0..=2 * degree).map(move |index| format!("SH_DEGREE_{degree}_COEF_{index}"));
    let is_begun = |&degree: &usize| semantics(degree).any(|name| attributes.field.has(&format!("{NAME}:{name}")));
    let highest_degree = (1..HARMONICS_UP_TO_DEGREE.len()).rfind(is_begun).unwrap_or(0);
    let mut is_finite = vec![true; count];
    let packed = |semantic: String| {
        let coefficients = values::<Vec3>(attributes, &semantic, Type::Vec3, |_| false)?;
        let pack = |(&coefficient, is_finite): (&Vec3, &mut bool)| {
            *is_finite &= coefficient.is_finite();
            Harmonic::new(coefficient)
        };
        Some(coefficients.par_iter().zip(&mut is_finite).map(pack).collect::<Vec<_>>().into())
    };
    let mut harmonics: Vec<_> = (1..=highest_degree).flat_map(semantics).map_while(packed).collect();
    harmonics.truncate(HARMONICS_UP_TO_DEGREE.into_iter().rfind(|&whole| whole <= harmonics.len()).unwrap_or(0));
    (harmonics, is_finite)
}

impl Cloud {
    /// Hides each splat whose centre is not finite, and moves it onto another's so that it stays out of the bounds.
    /// Returns `None` if no centre is finite.
    pub fn placed(mut self, owner: &Place) -> Option<Self> {
        let unplaced: Vec<usize> = (0..self.positions.len()).filter(|&own| !self.positions[own].is_finite()).collect();
        report_not_finite(owner, unplaced.len(), "a position");
        let stand_in = *self.positions.iter().find(|position| position.is_finite())?;
        for index in unplaced {
            self.positions.make_mut()[index] = stand_in;
            self.splats.gaussians.make_mut()[index] = Gaussian::default();
        }
        Some(self)
    }
}

fn report_not_finite(owner: &Place, count: usize, what: &str) {
    if count > 0 {
        let message = format!("the splats that have {what} which is NaN or infinite are not drawn: there are {count}");
        owner.report(Code::NumberNotFinite, message);
    }
}
