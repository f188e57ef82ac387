//! Measurements, notes and marks. Each is stored as points in the world, and its value is computed from those.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use glam::{DMat3, DQuat, DVec3, Vec2};
use serde::{Deserialize, Serialize};

use super::options::Units;
use super::values::Numbers;
use crate::base::choice::{Choice, choices};
use crate::base::quantity::{Unit, split_list};
use crate::base::text::unquoted;
use crate::geometry::globe::Geodetic;
use crate::scene::pose::Explosion;

const ARC_STEPS: u32 = 96;
pub const DEFAULT_MARK_SIZE_PX: f32 = 60.0;
pub const MARK_SIZES_PX: RangeInclusive<f32> = 4.0..=4096.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Annotation {
    pub kind: AnnotationKind,
    pub points: Vec<DVec3>,
    /// For each point that is pinned to a part, the centre of that part, by which an explosion moves it. Both the points
    /// and the centres are those of the assembled model. The list is empty if no point is pinned.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub part_centers: Vec<Option<DVec3>>,
    /// A note's text.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub text: String,
    /// A ring's diameter, a box's side or an arrow's length, in logical pixels.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size_px: Option<f32>,
    /// The offset from the anchor to the label's centre, in logical pixels, once the user has moved the label. For an
    /// arrow, it is the direction in which the tail lies.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label_offset_px: Option<Vec2>,
}

choices! {
    AnnotationKind {
        Distance = "distance",
        /// The angle is at the second of three points.
        Angle = "angle",
        /// The diameter is that of the circle through three points.
        Diameter = "diameter",
        /// The length runs through all the points.
        Length = "length",
        /// The area is that of the polygon through all the points.
        Area = "area",
        Note = "note",
        Arrow = "arrow",
        Ring = "ring",
        Box = "box",
    }
}

impl AnnotationKind {
    /// A mark points at a place, and has no label.
    pub fn is_mark(self) -> bool {
        matches!(self, Self::Arrow | Self::Ring | Self::Box)
    }

    pub fn is_measurement(self) -> bool {
        self != Self::Note && !self.is_mark()
    }

    pub fn min_points(self) -> usize {
        match self {
            Self::Note | Self::Arrow | Self::Ring | Self::Box => 1,
            Self::Distance | Self::Length => 2,
            Self::Angle | Self::Diameter | Self::Area => 3,
        }
    }

    pub fn takes_more_points(self) -> bool {
        matches!(self, Self::Length | Self::Area)
    }
}

/// A point of the assembled model, with the centre of the part that it lies on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pin {
    pub point: DVec3,
    pub part_center: Option<DVec3>,
}

impl Annotation {
    pub fn new(kind: AnnotationKind, points: Vec<DVec3>) -> Self {
        Self { kind, points, part_centers: Vec::new(), text: String::new(), size_px: None, label_offset_px: None }
    }

    /// Moves a point, or adds one if `index` is the number of points.
    pub fn set_point(&mut self, index: usize, Pin { point, part_center }: Pin) {
        self.points.resize(self.points.len().max(index + 1), point);
        self.part_centers.resize(self.points.len(), None);
        (self.points[index], self.part_centers[index]) = (point, part_center);
        if self.part_centers.iter().all(Option::is_none) {
            self.part_centers.clear();
        }
    }

    pub fn with_point(mut self, pin: Pin) -> Self {
        self.set_point(self.points.len(), pin);
        self
    }

    /// Returns the annotation with each point where its part has gone. Its value is still that of `self`.
    pub fn exploded(&self, explosion: Option<Explosion>) -> Self {
        let mut shown = self.clone();
        for (point, center) in shown.points.iter_mut().zip(&self.part_centers) {
            if let (Some(explosion), Some(center)) = (explosion, center) {
                *point += explosion.offset_of(*center);
            }
        }
        shown
    }

    /// Parses `KIND,X,Y,Z,X,Y,Z...`.
    pub fn parse_measurement(text: &str) -> Result<Self, String> {
        const FORM: &str =
            "a measurement is distance, angle, diameter, length or area, and then X,Y,Z for each of its points";
        let parts: Vec<&str> = split_list(unquoted(text)).collect();
        let kind = AnnotationKind::find(parts[0].trim()).filter(|kind| kind.is_measurement()).ok_or(FORM)?;
        let point_of =
            |three: &[&str]| three.join(";").parse().map(|Numbers::<3>(xyz)| DVec3::from(xyz)).map_err(|_| FORM);
        let measurement = Self::new(kind, parts[1..].chunks(3).map(point_of).collect::<Result<_, _>>()?);
        measurement.check().map(|()| measurement)
    }

    /// Parses `X,Y,Z,TEXT`.
    pub fn parse_note(text: &str) -> Result<Self, String> {
        let (comma, _) = text.match_indices(',').nth(2).ok_or("a note is X,Y,Z,TEXT")?;
        let Numbers::<3>(xyz) = text[..comma].parse()?;
        Ok(Self { text: text[comma + 1..].to_owned(), ..Self::new(AnnotationKind::Note, vec![xyz.into()]) })
    }

    /// Parses `KIND,X,Y,Z` or `KIND,X,Y,Z,SIZE`.
    pub fn parse_mark(text: &str) -> Result<Self, String> {
        const FORM: &str = "a mark is arrow, ring or box, then X,Y,Z, and then its size in pixels if that is not 60";
        let parts: Vec<&str> = split_list(unquoted(text)).collect();
        let kind = AnnotationKind::find(parts[0].trim()).filter(|kind| kind.is_mark()).ok_or(FORM)?;
        let (Some(point), Some(size @ ([] | [_]))) = (parts.get(1..4), parts.get(4..)) else { return Err(FORM.into()) };
        let Numbers::<3>(xyz) = point.join(";").parse().map_err(|_| FORM)?;
        let size_px = size.first().map(|size| Unit::Pixels.parse(size, "").ok_or(FORM)).transpose()?;
        let mark = Self { size_px: size_px.map(|size_px| size_px as f32), ..Self::new(kind, vec![xyz.into()]) };
        mark.check().map(|()| mark)
    }

    pub fn mark_size_px(&self) -> f32 {
        self.size_px.unwrap_or(DEFAULT_MARK_SIZE_PX)
    }

    /// Validates an annotation that came from a file or a flag.
    pub fn check(&self) -> Result<(), String> {
        let (count, min) = (self.points.len(), self.kind.min_points());
        if count < min || (count > min && !self.kind.takes_more_points()) {
            return Err(format!("the kind {} takes {min} points, and one has {count}", self.kind.name()));
        }
        if !MARK_SIZES_PX.contains(&self.mark_size_px()) {
            return Err(format!("a mark's size is from {} to {} pixels", MARK_SIZES_PX.start(), MARK_SIZES_PX.end()));
        }
        let is_in_range =
            self.points.iter().chain(self.part_centers.iter().flatten()).all(|point| point.abs().max_element() <= 1e30)
                && self.label_offset_px.is_none_or(Vec2::is_finite);
        if is_in_range { Ok(()) } else { Err("a measurement, a note or a mark lies too far away".to_owned()) }
    }

    /// Returns the centre and the axis of the circle through three points. About that axis, the points run
    /// counter-clockwise.
    fn circle(&self) -> Option<(DVec3, DVec3)> {
        let [a, b, c] = self.points[..] else { return None };
        let (ab, ac) = (b - a, c - a);
        let normal = Some(ab.cross(ac)).filter(|normal| normal.length() > 1e-9 * ab.length() * ac.length())?;
        let toward = normal.cross(ab) * ac.length_squared() + ac.cross(normal) * ab.length_squared();
        Some((a + toward / (2.0 * normal.length_squared()), normal.normalize()))
    }

    /// Returns the polylines that show the annotation.
    pub fn strings(&self) -> Vec<Vec<DVec3>> {
        match (self.kind, &self.points[..], self.circle()) {
            (AnnotationKind::Diameter, &[first, ..], Some((center, axis))) => {
                vec![arc(center, first - center, axis, TAU), vec![first, 2.0 * center - first]]
            }
            (AnnotationKind::Angle, &[a, corner, b], _) => {
                let (from, to) = (a - corner, b - corner);
                let arm = from.normalize_or_zero() * 0.3 * from.length().min(to.length());
                let mark = from.cross(to).try_normalize().map(|axis| arc(corner, arm, axis, from.angle_between(to)));
                [self.points.clone()].into_iter().chain(mark).collect()
            }
            (AnnotationKind::Area, points, _) => vec![points.iter().chain(points.first()).copied().collect()],
            _ => vec![self.points.clone()],
        }
    }

    /// Returns the point that the label belongs to.
    pub fn anchor(&self) -> Option<DVec3> {
        match (self.kind, &self.points[..]) {
            (AnnotationKind::Diameter, [_, second, _]) => Some(self.circle().map_or(*second, |(center, _)| center)),
            (AnnotationKind::Distance | AnnotationKind::Length, &[a, b]) => Some(a.midpoint(b)),
            (AnnotationKind::Area, points @ [_, ..]) => Some(points.iter().sum::<DVec3>() / points.len() as f64),
            (_, points) => points.get(points.len() / 2).copied(),
        }
    }

    /// Returns the value of a distance, a length or a diameter.
    pub fn length_m(&self) -> Option<f64> {
        match (self.kind, &self.points[..]) {
            (AnnotationKind::Distance | AnnotationKind::Length, points @ [_, _, ..]) => {
                Some(points.array_windows().map(|[from, to]| from.distance(*to)).sum())
            }
            (AnnotationKind::Diameter, &[first, ..]) => self.circle().map(|(center, _)| 2.0 * center.distance(first)),
            _ => None,
        }
    }

    /// Returns the label, which is empty while points are missing. On the globe, a distance's components are east,
    /// north and up.
    pub fn label(&self, units: Units, is_on_globe: bool) -> String {
        let length = |metres: f64| units.format(metres, metres);
        match (self.kind, &self.points[..]) {
            (AnnotationKind::Note, _) => self.text.clone(),
            (AnnotationKind::Distance, &[a, b]) => {
                let (axes, [x, y, z]) = if is_on_globe {
                    (Geodetic::of(a).east_north_up(), ["East", "North", "Up"])
                } else {
                    (DMat3::IDENTITY, ["X", "Y", "Z"])
                };
                let [dx, dy, dz] =
                    (axes.transpose() * (b - a)).abs().to_array().map(|part_m| units.format(part_m, a.distance(b)));
                format!("{}\n{x} {dx}   {y} {dy}   {z} {dz}", length(a.distance(b)))
            }
            (AnnotationKind::Angle, &[a, corner, b]) if a != corner && b != corner => {
                let (from, to) = (a - corner, b - corner);
                format!("{:.2}°", from.cross(to).length().atan2(from.dot(to)).to_degrees())
            }
            (AnnotationKind::Diameter, [_, _, _]) => match self.length_m() {
                Some(diameter_m) => format!("Ø {}", length(diameter_m)),
                None => "The three points are in a line".to_owned(),
            },
            (AnnotationKind::Length, _) => self.length_m().map(length).unwrap_or_default(),
            // The vector area is exact for a flat polygon, and for any other is that of its largest projection.
            (AnnotationKind::Area, &[first, ref others @ ..]) if others.len() > 1 => {
                let twice: DVec3 = others.array_windows().map(|&[a, b]| (a - first).cross(b - first)).sum();
                units.format_area(twice.length() / 2.0)
            }
            _ => String::new(),
        }
    }
}

fn arc(center: DVec3, arm: DVec3, axis: DVec3, radians: f64) -> Vec<DVec3> {
    let point_at =
        |step: u32| center + DQuat::from_axis_angle(axis, radians * f64::from(step) / f64::from(ARC_STEPS)) * arm;
    (0..=ARC_STEPS).map(point_at).collect()
}

impl Units {
    /// Returns the unit in which a length is given, as its size in metres and its symbol.
    pub fn unit_for(self, metres: f64) -> (f64, &'static str) {
        match self {
            Self::Auto if metres < 1.0 => Self::Mm.unit_for(metres),
            Self::Auto | Self::M => (1.0, "m"),
            Self::Mm => (0.001, "mm"),
            Self::In => (0.0254, "in"),
            Self::Ft => (0.3048, "ft"),
        }
    }

    pub fn format_area(self, area_m2: f64) -> String {
        self.format_power(area_m2, 2, '²')
    }

    pub fn format_volume(self, volume_m3: f64) -> String {
        self.format_power(volume_m3, 3, '³')
    }

    /// Gives at least four digits. The automatic unit is the metre down to the size of a 10 cm square or cube.
    fn format_power(self, amount: f64, power: i32, exponent: char) -> String {
        let (unit_m, symbol) = self.unit_for(10.0 * amount.powf(f64::from(power).recip()));
        let number = amount / unit_m.powi(power);
        let decimals = if number > 0.0 { (3.0 - number.log10().floor()).clamp(0.0, 9.0) } else { 0.0 };
        let min_decimals = if symbol == "mm" { 0.0 } else { 2.0 };
        format!("{number:.*} {symbol}{exponent}", decimals.max(min_decimals) as usize)
    }

    /// Formats a length. `whole_m` is the length that it is a component of, and decides the unit and the precision:
    /// four digits, and at least about a millimetre.
    pub fn format(self, metres: f64, whole_m: f64) -> String {
        let (unit_m, symbol) = self.unit_for(whole_m);
        let min_decimals = match symbol {
            "m" => 3.0,
            "mm" => 0.0,
            _ => 2.0,
        };
        let wanted_decimals = if whole_m > 0.0 { 3.0 - (whole_m / unit_m).log10().floor() } else { 0.0 };
        format!("{:.*} {symbol}", wanted_decimals.clamp(min_decimals, 9.0) as usize, metres / unit_m)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn label(text: &str, units: Units) -> String {
        Annotation::parse_measurement(text).unwrap().label(units, false)
    }

    #[test]
    fn each_kind_reads_in_the_chosen_units() {
        assert_eq!(label("distance,1,1,1,4,5,1", Units::Auto), "5.000 m\nX 3.000 m   Y 4.000 m   Z 0.000 m");
        assert_eq!(label("length,0,0,0,0.0254,0,0,0.0254,0.0254,0", Units::In), "2.000 in");
        assert_eq!(label("length,0,0,0,30.48,0,0", Units::Ft), "100.00 ft");
        assert_eq!(label("angle,1,0,0,0,0,0,-1,1,0", Units::Auto), "135.00°");
        assert_eq!(label("diameter,5000000.011,7,0,5000000,7.011,0,4999999.989,7,0", Units::Auto), "Ø 22.00 mm");
        assert_eq!(label("area,0,9,0,4,9,0,4,9,1,1,9,1,1,9,3,0,9,3", Units::Auto), "6.000 m²");
        assert_eq!(label("area,0,0,0,0.02,0,0,0,0.02,0", Units::Auto), "200.0 mm²");
        assert!(label("diameter,0,0,0,1,1,1,2,2,2", Units::Auto).contains("in a line"));
    }

    #[test]
    fn flags_are_checked_and_a_note_may_have_commas() {
        for text in ["distance,0,0,0", "angle,0,0,0,1,1,1,2,2", "width,0,0,0,1,1,1", "note,0,0,0", "ring,0,0,0"] {
            assert!(Annotation::parse_measurement(text).is_err(), "{text}");
        }
        for text in ["ring,0,0", "ring,0,0,0,0", "ring,0,0,0,9,9", "note,0,0,0", "box,0,0,0,wide"] {
            assert!(Annotation::parse_mark(text).is_err(), "{text}");
        }
        assert_eq!(Annotation::parse_mark("box,-1,2,3,90px").unwrap().mark_size_px(), 90.0);
        assert_eq!(Annotation::parse_note("1,2,3,Too thin, again").unwrap().text, "Too thin, again");
    }
}
