//! Section planes, and how their cuts are filled.

use std::{fmt, str::FromStr};

use glam::{DMat3, DVec3};
use serde::{Deserialize, Serialize};

use super::values::Numbers;
use super::values::typed::typed_as_text;
use crate::geometry::Bounds;
use crate::geometry::intersect::clip_polygon;
use crate::scene::model::style::{Srgb, saved_as_text};

/// Six planes make a box.
pub const MAX_SECTIONS: usize = 6;
/// A point no further than this past a plane is kept, so that a face in the plane stays whole.
pub const SECTION_SLACK_PX: f64 = 0.02;

/// A plane cuts away the side that its normal points to.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SectionPlane {
    pub point: DVec3,
    /// The normal may have any length but zero.
    pub normal: DVec3,
}

impl SectionPlane {
    pub fn unit_normal(&self) -> DVec3 {
        (self.normal / self.normal.abs().max_element()).normalize()
    }

    /// Returns a point's signed distance, which is positive on the side that is cut away.
    pub fn height_m(&self, point: DVec3) -> f64 {
        (point - self.point).dot(self.unit_normal())
    }

    /// Returns the signed distances of a box's lowest and highest corners.
    pub fn heights_m(&self, bounds: &Bounds) -> (f64, f64) {
        Bounds { min: bounds.min - self.point, max: bounds.max - self.point }.extent_along(self.unit_normal())
    }

    pub fn nearest_to(&self, point: DVec3) -> DVec3 {
        point - self.unit_normal() * self.height_m(point)
    }

    /// Returns what the plane leaves of a convex polygon.
    pub fn clip(&self, polygon: &[DVec3]) -> Vec<DVec3> {
        clip_polygon(polygon, |point| -self.height_m(point))
    }

    /// Returns the point at which a segment passes through the plane.
    pub fn crossing(&self, a: DVec3, b: DVec3) -> Option<DVec3> {
        let [from_m, to_m] = [a, b].map(|end| self.height_m(end));
        ((from_m > 0.0) != (to_m > 0.0)).then(|| a.lerp(b, from_m / (from_m - to_m)))
    }

    /// Returns the six sides of a box along these axes, with a small margin around the points.
    pub fn box_around(points: &[DVec3], axes: DMat3) -> Vec<Self> {
        const ROOM: f64 = 0.02;
        let Some(&origin) = points.first() else { return Vec::new() };
        let local =
            points.iter().map(|&point| axes.transpose() * (point - origin)).fold(Bounds::EMPTY, Bounds::with_point);
        let (center, half_size) = (origin + axes * local.center(), local.size() / 2.0 + ROOM * local.radius());
        let side = |axis: usize, normal: DVec3| Self { point: center + normal * half_size[axis], normal };
        [1, 0, 2].into_iter().flat_map(|axis| [side(axis, axes.col(axis)), side(axis, -axes.col(axis))]).collect()
    }
}

/// Validates planes that came from a file or a flag.
pub fn check(planes: &[SectionPlane]) -> Result<(), String> {
    if planes.len() > MAX_SECTIONS {
        Err(format!("there are {} section planes, and the limit is {MAX_SECTIONS}", planes.len()))
    } else if planes.iter().any(|plane| !plane.unit_normal().is_finite() || plane.point.abs().max_element() > 1e30) {
        Err("a section plane needs a finite point, and a normal that is not zero".to_owned())
    } else {
        Ok(())
    }
}

impl FromStr for SectionPlane {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Numbers::<6>(numbers) = text.parse()?;
        let plane = Self { point: DVec3::from_slice(&numbers[..3]), normal: DVec3::from_slice(&numbers[3..]) };
        check(&[plane]).map(|()| plane)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum SectionFill {
    /// Each cap has its solid's own colour, and is hatched.
    Material,
    Flat(Srgb),
    None,
}

impl FromStr for SectionFill {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "material" => Ok(Self::Material),
            "none" => Ok(Self::None),
            color => color.parse().map(Self::Flat).map_err(|_| "a fill is '#rrggbb', material or none".to_owned()),
        }
    }
}

impl fmt::Display for SectionFill {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Material => f.write_str("material"),
            Self::Flat(color) => color.fmt(f),
            Self::None => f.write_str("none"),
        }
    }
}

saved_as_text!(SectionFill);
typed_as_text!(SectionFill);
