//! Streams tilesets: selects the tiles that a view needs, reads them in the background, and evicts them.
//!
//! ```text
//!   viewpoint ──select──▶ tiles wanted ──readers──▶ cache ──select──▶ tiles drawn ──▶ stage
//!              (pure)                   (threads)   (budget)
//! ```
//!
//! * A *fallback tile* is a coarser tile that is drawn until all those that replace it have been read.
//! * A *neighbour* is a tile just out of view, which is preloaded so that turning the camera shows no hole.
//! * A *subtree link* is a placeholder tile whose one child comes from a subtree file.
//! * A view is *complete* once all the tiles that it wants are read. Its picture does not depend on earlier views.
//!
//! Selection never reads a file. Contents, external tilesets and subtrees are all read on the readers' threads.

pub mod browse;
mod cache;
pub mod content;
pub mod findings_log;
pub mod finest;
mod frustum;
mod readers;
mod selection;
mod shared;
mod streamer;
#[cfg(test)]
mod tests;

pub use frustum::Frustum;
pub use readers::TileUploader;
pub use shared::{SharedStreamer, complete_stage};
pub use streamer::{Status, Streamed, Streamer};
