//! Questions about a stage that are answered on the CPU: picks, section cuts and differences.

pub mod cuts;
pub mod diff;
pub mod parts;
pub mod pick;
pub mod tiling;
