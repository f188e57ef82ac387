//! Surface integrals, which tell how nearly a shell encloses a volume. Unlike a count of open edges, they hardly notice
//! a crack or a missing triangle. Over a closed surface the normals sum to zero, and ∫ x nᵀ dA is the volume times the
//! identity.

use glam::{DMat3, DVec3};

/// The two integrals may differ from those of a closed surface by these fractions of the area and of the volume.
const MAX_NET_AREA: f64 = 0.05;
const MAX_MOMENT_ERROR: f64 = 0.2;
/// A surface is a sheet if its vector areas sum to more than this fraction of its area. A box with no floor has 0.2, a
/// bowl 0.5 and a hill 0.9.
pub const MAX_NET_AREA_OF_BLOCK: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
pub struct Integrals {
    pub area: f64,
    /// The vector area: the sum of the triangles' areas, each along its normal.
    pub net_area: DVec3,
    /// The integral ∫ x dA.
    weighted_center: DVec3,
    /// The integral ∫ x nᵀ dA.
    moment: DMat3,
}

impl Integrals {
    pub const ZERO: Self = Self { area: 0.0, net_area: DVec3::ZERO, weighted_center: DVec3::ZERO, moment: DMat3::ZERO };

    pub fn of_triangle([a, b, c]: [DVec3; 3]) -> Self {
        let net_area = (b - a).cross(c - a) / 2.0;
        let (area, center) = (net_area.length(), (a + b + c) / 3.0);
        Self { area, net_area, weighted_center: center * area, moment: outer_product(center, net_area) }
    }

    pub fn add(&mut self, other: &Self) {
        self.area += other.area;
        self.net_area += other.net_area;
        self.weighted_center += other.weighted_center;
        self.moment += other.moment;
    }

    /// Returns the integrals of the same surface, wound the other way.
    pub fn flipped(self) -> Self {
        Self { net_area: -self.net_area, moment: -self.moment, ..self }
    }

    fn moment_about_center(&self) -> DMat3 {
        self.moment - outer_product(self.weighted_center / self.area, self.net_area)
    }

    /// Returns the volume, which is negative if the faces point inward.
    pub fn volume(&self) -> f64 {
        self.moment_about_center().diagonal().element_sum() / 3.0
    }

    /// Returns 1 for a closed surface, and 0 for one that encloses nothing along some axis.
    fn isotropy(&self) -> f64 {
        (self.moment_about_center().determinant() / self.volume().powi(3)).abs()
    }

    pub fn are_of_closed_surface(&self) -> bool {
        self.are_closed_within(1.0)
    }

    /// `strictness` divides the errors that are allowed.
    pub fn are_closed_within(&self, strictness: f64) -> bool {
        let volume = self.volume();
        let max_error = MAX_MOMENT_ERROR * volume.abs() / strictness;
        self.net_area.length() <= MAX_NET_AREA * self.area / strictness
            && self.moment_about_center().abs_diff_eq(DMat3::IDENTITY * volume, max_error)
    }

    /// Returns whether the surface is open at two opposite ends.
    pub fn are_of_tube(&self) -> bool {
        self.net_area.length() <= MAX_NET_AREA * self.area && self.isotropy() < MAX_MOMENT_ERROR
    }

    /// Returns whether the surface is a block that is open at one end at most.
    pub fn are_of_block(&self) -> bool {
        self.net_area.length() <= MAX_NET_AREA_OF_BLOCK * self.area && self.isotropy() > 0.5
    }
}

fn outer_product(column: DVec3, row: DVec3) -> DMat3 {
    DMat3::from_cols(column * row.x, column * row.y, column * row.z)
}
