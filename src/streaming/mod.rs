//! Streaming tilesets: which tiles a view needs, and keeping those in memory.
//!
//! ```text
//!   viewpoint ──select──▶ tiles wanted ──readers──▶ cache ──select──▶ tiles drawn ──▶ stage
//!              (pure)                   (threads)   (budget)
//! ```
//!
//! * A *stand-in* is a coarser tile that is drawn until those that replace it have all been read.
//! * A *neighbour* is a tile just out of view, which is held ready so that turning shows no hole.
//! * A view has *settled* once all that it wants is read. Its picture then depends on nothing read before.

pub mod audit;
pub mod browse;
mod cache;
mod content;
mod findings_log;
mod frustum;
mod readers;
mod selection;
mod shared;
mod streamer;
#[cfg(test)]
mod tests;

pub use frustum::Frustum;
pub use readers::TileUploader;
pub use shared::{SharedStreamer, settled};
pub use streamer::{Status, Streamed, Streamer};
