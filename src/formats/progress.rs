//! The steps of a load, as a progress bar shows them.

use crate::base::jobs::{Cancelled, Progress};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Reading,
    Parsing,
    Images,
    Meshes,
    Nodes,
    /// The last step is taken once for all the files of a load.
    Uploading,
}

impl Step {
    /// Fails once the load is cancelled.
    pub fn begin(self, progress: &Progress) -> Result<(), Cancelled> {
        progress.advance(1);
        progress.set_activity(match self {
            Self::Reading => "Reading",
            Self::Parsing => "Parsing",
            Self::Images => "Decoding images",
            Self::Meshes => "Decoding meshes",
            Self::Nodes => "Placing nodes",
            Self::Uploading => "Preparing to draw",
        });
        progress.check()
    }

    /// Tells `progress` how many steps loading `count` files will take.
    pub fn expect_for_files(count: usize, progress: &Progress) {
        progress.set_activity("Reading");
        progress.expect(count as u64 * Self::Uploading as u64 + 2);
    }
}
