//! Judges a tiler's work with no baseline, from what one tile says about another.
//!
//! ```text
//!   parent   ──•───•───•───•──     [`coverage`]: points of a tile are held against the tiles that refine it
//!              │   │   ╎   │
//!   children ━━━━━━━━┓ ╎ ┏━━━━     [`cracks`]: the borders of one level's tiles are held against one another
//!                    ┗━━━┛         [`winding`]: each tile's faces are held against its own normals
//! ```
//!
//! A tile's geometry is dropped as soon as it has been measured. Only its samples and its border are kept, and only until
//! the tiles that they are held against have been read. All these checks judge quality, so each gives a warning, and each
//! leaves room for the way in which sound tilers simplify.

mod border;
pub mod coverage;
pub mod cracks;
pub mod geometry;
pub mod winding;

/// Writes a length in metres with about three significant digits.
fn metres(length_m: f64) -> String {
    let decimals = if length_m > 0.0 { (2.0 - length_m.log10().floor()).clamp(0.0, 6.0) } else { 0.0 };
    format!("{length_m:.*} m", decimals as usize)
}
