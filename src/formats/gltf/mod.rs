//! Reads glTF 2.0 and its extensions. Each layer uses only the ones below it:
//!
//! | Layer | Job |
//! |---|---|
//! | [`reader`] | Reads a whole file, in dependency order |
//! | [`objects`] | Reads each kind of core object, and calls its extensions |
//! | [`extensions`] | Reads and checks each extension |
//! | [`context`], [`attributes`] | Holds what has been read so far |
//! | [`data`] | Gives checked access to buffers, accessors and indices |
//! | [`schema`], [`container`], [`version`] | Splits the file, and checks its JSON |
//! | [`upgrade`] | Rewrites the glTF 1.0 of older tiles |

pub mod attributes;
pub mod container;
pub mod context;
pub mod data;
pub mod extensions;
pub mod objects;
pub mod reader;
pub mod schema;
pub mod upgrade;
pub mod version;
