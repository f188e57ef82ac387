//! Reads one content of a tile, and turns any failure into a finding.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use crate::base::jobs::Progress;
use crate::base::panics;
use crate::base::storage::ReadError;
use crate::formats::import;
use crate::formats::reading::TileContent;
use crate::scene::tileset::{TileId, Tileset};
use crate::scene::{Code, Finding, Model};

/// Without this limit, a few small files that each name the next twice would make an endless tree.
const MAX_USES_OF_ONE_LINK: usize = 1000;

/// The tiles that share each link to an external tileset. A link has several if its own file is used more than once.
#[derive(Default)]
pub struct TilesetUses(Mutex<HashMap<Link, HashSet<TileId>>>);

/// A link is identified by the file that holds it, its tile's pointer, its content's index and the file that it names.
type Link = (PathBuf, String, usize, PathBuf);

/// Returns the content's model, if it can be read, and its findings, each labelled with its file.
pub fn read_content(content: TileContent, uses: &TilesetUses) -> (Option<Model>, Vec<Finding>) {
    let read = || -> Result<Model, ReadError> {
        let model = import::read_content(content, &Progress::default())?;
        if let Some(external) = &model.tileset {
            uses.add(content, external)?;
        }
        Ok(model)
    };
    let failed = |code, message: String| (None, vec![Finding::new(code, "", message)]);
    let (model, findings) = match panics::catch(read) {
        Ok(Ok(mut model)) => {
            let findings = std::mem::take(&mut model.findings);
            (Some(model), findings)
        }
        Ok(Err(error)) => failed(Code::of_tile_error(error.kind()), error.to_string()),
        Err(panic) => failed(Code::InternalError, panic.to_string()),
    };
    let label = content.tile.content_label(content.index);
    (model, findings.into_iter().map(|finding| finding.in_file(&label).at(content.tile.volume.bounds())).collect())
}

impl TilesetUses {
    fn add(&self, TileContent { tile, index, .. }: TileContent, external: &Tileset) -> Result<(), ReadError> {
        let link = (tile.file.identity.clone(), tile.pointer.clone(), index, external.root.file.identity.clone());
        let mut uses = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let users = uses.entry(link).or_default();
        if users.len() >= MAX_USES_OF_ONE_LINK && !users.contains(&tile.id) {
            return Err(ReadError::too_large(format!(
                "the link to this tileset is reached in more than the limit of {MAX_USES_OF_ONE_LINK} ways"
            )));
        }
        users.insert(tile.id);
        Ok(())
    }
}
