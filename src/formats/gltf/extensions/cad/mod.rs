//! The extensions for CAD drawing, other than line styles: edges, outlines, polygons, point styles and planar fills.

pub mod edge_visibility;
pub mod outline;
pub mod planar_fill;
pub mod point_style;
pub mod polygon;
