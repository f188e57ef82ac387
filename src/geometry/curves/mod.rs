//! Algorithms on polylines and planar contours.

pub mod chains;
pub mod contours;
pub mod cover;
pub mod douglas_peucker;
pub mod gaps;
pub mod polyline;
