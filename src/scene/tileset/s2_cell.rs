//! S2 cells, which divide the globe by projecting a cube onto it.

use glam::DVec2;
use s2::cell::Cell;
use s2::cellid::{CellID, MAX_LEVEL, size_ij};

use crate::geometry::bounding_volume::Region;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct S2Cell(CellID);

impl S2Cell {
    /// Returns `None` if no cell has this id.
    pub fn new(id: u64) -> Option<Self> {
        (id != 0 && CellID(id).is_valid()).then_some(Self(CellID(id)))
    }

    /// A token is the id in hexadecimal, without its trailing zeros.
    pub fn from_token(token: &str) -> Option<Self> {
        let is_hexadecimal = token.bytes().all(|digit| digit.is_ascii_hexdigit());
        if is_hexadecimal { Self::new(CellID::from_token(token).0) } else { None }
    }

    /// Returns the descendant that lies `levels` below, at a fraction of this cell along its face's two axes.
    pub fn descendant(self, levels: u32, corner: DVec2) -> Self {
        let (face, i, j, _) = self.0.face_ij_orientation();
        let side = size_ij(self.0.level()) as i32;
        let [i, j] = [(i, corner.x), (j, corner.y)]
            .map(|(inside, fraction)| (inside & -side) + (fraction * f64::from(side)) as i32);
        Self(CellID::from_face_ij(face, i, j).parent(MAX_LEVEL.min(self.0.level() + u64::from(levels))))
    }

    /// Returns the smallest region that holds the cell between two heights. 3D Tiles takes S2's latitudes as geodetic.
    pub fn region(self, [bottom_m, top_m]: [f64; 2]) -> Region {
        let bounds = Cell::from(self.0).rect_bound();
        Region::new([bounds.lng.lo, bounds.lat.lo, bounds.lng.hi, bounds.lat.hi, bottom_m, top_m])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn degrees(cell: S2Cell) -> [f64; 4] {
        let Region { min, max } = cell.region([0.0; 2]);
        [min.x, min.y, max.x, max.y].map(|radians| radians.to_degrees().round())
    }

    #[test]
    fn the_faces_span_a_quarter_of_the_equator_or_a_pole() {
        let spans = ["1", "7", "5"].map(|token| degrees(S2Cell::from_token(token).unwrap()));
        assert_eq!(spans, [[-45.0, -45.0, 45.0, 45.0], [135.0, -45.0, 225.0, 45.0], [-180.0, 35.0, 180.0, 90.0]]);
    }

    #[test]
    fn implicit_coordinates_follow_the_axes_of_the_face_and_not_its_hilbert_curve() {
        let corners = [(0.0, 0.0), (0.5, 0.0), (0.0, 0.5), (0.5, 0.5)].map(DVec2::from);
        let children =
            |token| corners.map(|corner| S2Cell::from_token(token).unwrap().descendant(1, corner).0.to_token());
        assert_eq!([children("1"), children("3")], [["04", "1c", "0c", "14"], ["24", "2c", "3c", "34"]]);
    }

    #[test]
    fn a_token_of_no_cell_is_refused() {
        for token in ["", "0", "2", "d", "+1", "X", "10000000000000000"] {
            assert_eq!(S2Cell::from_token(token), None, "{token}");
        }
    }
}
