//! Compares two versions of a model or of a tileset. A tileset goes by its finest tiles.
//!
//! Tiles that have one name in both versions are read and compared in pairs, and a pair that has not changed is dropped at
//! once. The rest are then compared all together, so that a part may pass from one tile to another.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, ensure};

use crate::analysis::diff::{self, Criteria, Diff};
use crate::analysis::parts;
use crate::base::jobs::{self, Progress};
use crate::formats::reading::TileContent;
use crate::scene::tileset::Tile;
use crate::scene::{Finding, ModelKey, SceneState, StagedModel};
use crate::streaming::content::{TilesetUses, read_content};
use crate::streaming::findings_log::FindingsLog;
use crate::streaming::finest::{self, ContentOf};

pub struct Compared {
    pub diff: Diff,
    /// The findings of the old and of the new version's tiles.
    pub tile_findings: [Vec<Finding>; 2],
    /// Whether a tile could not be read, so that its parts are missing from the comparison.
    pub is_incomplete: bool,
}

/// Both versions are posed by `scene_state`, without its settings for single models or parts.
pub fn compare(
    versions: [&StagedModel; 2],
    scene_state: &SceneState,
    criteria: Criteria,
    progress: &Progress,
) -> Result<Compared> {
    let scene_state = scene_state.for_all_models();
    let reader = Reader { versions, scene_state: &scene_state, criteria, uses: Default::default(), progress };
    let mut gathered = Gathered::default();
    for (side, version) in gathered.sides.iter_mut().zip(versions) {
        match &version.model.tileset {
            Some(tileset) => side.roots.push(tileset.root.clone()),
            None => side.models.push(version.with_state(&scene_state)),
        }
    }
    while gathered.sides.iter().any(|side| !side.roots.is_empty()) {
        reader.read_roots(&mut gathered);
        progress.check()?;
    }

    let Gathered { sides: [old, new], is_incomplete } = gathered;
    let mut diff = diff::compare([&old.models, &new.models], criteria, progress)?;
    diff.part_counts = [diff.part_counts[0] + old.unchanged_parts, diff.part_counts[1] + new.unchanged_parts];
    ensure!(
        diff.part_counts != [0, 0] || scene_state.features.only.is_empty(),
        "{}: no part of either version passes the rules",
        versions[1].model.source.name
    );
    Ok(Compared { diff, tile_findings: [old.findings, new.findings].map(|log| log.findings()), is_incomplete })
}

#[derive(Default)]
struct Gathered {
    sides: [Side; 2],
    is_incomplete: bool,
}

/// A side holds all that has been read of one version.
#[derive(Default)]
struct Side {
    /// The models that may have changed.
    models: Vec<StagedModel>,
    unchanged_parts: usize,
    /// The roots of the tilesets that have yet to be listed.
    roots: Vec<Arc<Tile>>,
    findings: FindingsLog,
}

/// One content of one version, as it has been read.
#[derive(Default)]
struct ReadContent {
    model: Option<StagedModel>,
    external_root: Option<Arc<Tile>>,
    unchanged_parts: usize,
    findings: Vec<Finding>,
    is_unreadable: bool,
}

struct Reader<'a> {
    versions: [&'a StagedModel; 2],
    scene_state: &'a SceneState,
    criteria: Criteria,
    uses: [TilesetUses; 2],
    progress: &'a Progress,
}

impl Reader<'_> {
    /// Reads the finest contents below the roots that are waiting. Any external tilesets among them wait in their turn.
    fn read_roots(&self, gathered: &mut Gathered) {
        const PAIRS_IN_A_BATCH: usize = 64;
        let mut by_label = BTreeMap::<String, [Vec<ContentOf>; 2]>::new();
        for (version, side) in gathered.sides.iter_mut().enumerate() {
            for root in std::mem::take(&mut side.roots) {
                let (contents, findings) = finest::contents_below(root, self.progress);
                gathered.is_incomplete |= findings.iter().any(|finding| finding.code.loses_tiles());
                side.findings.extend(findings);
                for (tile, index) in contents {
                    by_label.entry(tile.content_label(index)).or_default()[version].push((tile, index));
                }
            }
        }
        let pairs_of = |[old, new]: [Vec<ContentOf>; 2]| {
            (0..old.len().max(new.len())).map(move |number| [old.get(number).cloned(), new.get(number).cloned()])
        };
        let pairs: Vec<_> = by_label.into_values().flat_map(pairs_of).collect();
        self.progress.expect(pairs.len() as u64);
        for batch in pairs.chunks(PAIRS_IN_A_BATCH).take_while(|_| !self.progress.is_cancelled()) {
            let blocks = batch.iter().flatten().flatten().any(|(tile, _)| tile.file.location.may_wait_for_server());
            for pair in jobs::map(batch, blocks, |pair| self.read_pair(pair)) {
                for (side, content) in gathered.sides.iter_mut().zip(pair) {
                    side.models.extend(content.model);
                    side.roots.extend(content.external_root);
                    side.unchanged_parts += content.unchanged_parts;
                    side.findings.extend(content.findings);
                    gathered.is_incomplete |= content.is_unreadable;
                }
            }
            self.progress.advance(batch.len() as u64);
        }
    }

    fn read_pair(&self, pair: &[Option<ContentOf>; 2]) -> [ReadContent; 2] {
        let mut contents =
            [0, 1].map(|version| pair[version].as_ref().map(|own| self.read(version, own)).unwrap_or_default());
        if let [Some(old), Some(new)] = contents.each_ref().map(|content| content.model.as_ref())
            && let Some(counts) = self.part_counts_if_unchanged(old, new)
        {
            for (content, count) in contents.iter_mut().zip(counts) {
                content.model = None;
                content.unchanged_parts = count;
            }
        }
        contents
    }

    fn read(&self, version: usize, (tile, index): &ContentOf) -> ReadContent {
        let StagedModel { key, model, .. } = self.versions[version];
        let Some(tileset) = &model.tileset else { return ReadContent::default() };
        let (model, findings) = read_content(TileContent { tileset, tile, index: *index }, &self.uses[version]);
        let content = ReadContent { findings, is_unreadable: model.is_none(), ..ReadContent::default() };
        let Some(model) = model else { return content };
        if let Some(external) = &model.tileset {
            return ReadContent { external_root: Some(external.root.clone()), ..content };
        }
        // Many changed tiles may wait together, and few of their images will need decoding again.
        for texture in model.materials.iter().flat_map(|material| material.textures.values()) {
            texture.image.drop_pixels();
        }
        let key = ModelKey { content: Some(tile.id.content(*index)), ..*key };
        let staged = StagedModel::new(key, Arc::new(model), Some((tile.clone(), *index)), self.scene_state);
        ReadContent { model: Some(staged), ..content }
    }

    fn part_counts_if_unchanged(&self, old: &StagedModel, new: &StagedModel) -> Option<[usize; 2]> {
        let [old, new] = [old, new].map(std::slice::from_ref);
        let [before, after] = [&old[0].model, &new[0].model];
        if before.source.hash == after.source.hash && before.world_from_model == after.world_from_model {
            return Some([parts::of_models(old).len(); 2]);
        }
        let diff = diff::compare([old, new], self.criteria, &Progress::default()).ok()?;
        diff.changes.is_empty().then_some(diff.part_counts)
    }
}
