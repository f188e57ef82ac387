//! Traverses a whole tileset and reads every tile, for `inspect`. Only the current path and its siblings stay in
//! memory.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::content::{TilesetUses, read_content};
use super::findings_log::FindingsLog;
use crate::formats::reading::TileContent;
use crate::formats::tiles::tileset::read_children;
use crate::geometry::Bounds;
use crate::geometry::bounding_volume::Volume;
use crate::scene::model::ExtensionUse;
use crate::scene::model::primitive::Counts;
use crate::scene::stage::survey;
use crate::scene::tileset::{Children, Tile, Tileset};
use crate::scene::{Code, Finding, Model, SceneState, Stage};

/// The audit stops after this many unreadable files, which a wrong URI template causes, or after this many tiles in a
/// row that have no content.
const MAX_UNREADABLE_FILES: usize = 10_000;
const MAX_EMPTY_TILES_IN_A_ROW: usize = 2_000_000;
/// Each search for unlisted files asks the disk, so there is none after this many tiles in a row that have no content.
const MAX_EMPTY_TILES_SEARCHED: usize = 10_000;
/// Content may extend past a volume by this fraction of the volume's radius, plus the rounding error of 32-bit floats.
const ALLOWED_OVERHANG: f64 = 0.005;
const ROUNDING: f64 = 2e-7;
/// These limit how many of a content's vertices are tested against its own volume, and against each ancestor's.
const MAX_TESTED_POINTS: usize = 1_000_000;
const MAX_POINTS_FOR_ANCESTORS: usize = 1000;

#[derive(Default)]
pub struct Audit {
    pub tiles: usize,
    pub levels: u32,
    pub contents: usize,
    pub external_tilesets: usize,
    pub features: usize,
    /// The totals over all levels of detail.
    pub counts: Counts,
    pub bounds: Bounds,
    pub extensions: BTreeMap<String, ExtensionUse>,
    pub findings: Vec<Finding>,
}

/// A tile in the traversal, with the chain of its ancestors.
struct TileNode {
    tile: Arc<Tile>,
    parent: Option<Arc<TileNode>>,
    /// The fraction of the whole tree that lies below the tile, assuming that siblings have branches of equal size.
    fraction: f64,
}

/// The result of checking one tile.
#[derive(Default)]
struct Visit {
    audit: Audit,
    children: Vec<Arc<Tile>>,
    unreadable_files: usize,
}

/// A further check of each content and external tileset.
pub type Check<'a> = dyn Fn(&Model) -> Vec<Finding> + Sync + 'a;

/// `on_progress` is given the fraction that is done, and the number of tiles so far.
pub fn walk(tileset: &Tileset, check: &Check, mut on_progress: impl FnMut(f64, usize)) -> Audit {
    let mut audit = Audit::default();
    let mut log = FindingsLog::default();
    let uses = TilesetUses::default();
    let mut pending = vec![Arc::new(TileNode { tile: tileset.root.clone(), parent: None, fraction: 1.0 })];
    let mut done_fraction = 0.0;
    let mut unreadable_files = 0;
    let mut empty_in_a_row = 0;
    while !pending.is_empty() {
        // Empty tiles are too quick to be worth dividing among threads in small batches.
        let batch_size = if empty_in_a_row < MAX_EMPTY_TILES_SEARCHED { 8 } else { 256 } * rayon::current_num_threads();
        let batch = pending.split_off(pending.len().saturating_sub(batch_size));
        let visits: Vec<Visit> = batch.par_iter().map(|node| visit(tileset, node, &uses, check)).collect();
        if empty_in_a_row < MAX_EMPTY_TILES_SEARCHED {
            log.extend(batch.par_iter().flat_map_iter(|node| unlisted_files(&node.tile)).collect::<Vec<_>>());
        }
        for (node, Visit { audit: mut own, children, unreadable_files: own_unreadable }) in
            batch.into_iter().zip(visits)
        {
            log.extend(std::mem::take(&mut own.findings));
            audit.add(own);
            unreadable_files += own_unreadable;
            empty_in_a_row = if own_contents(&node.tile).next().is_none() { empty_in_a_row + 1 } else { 0 };
            done_fraction += if children.is_empty() { node.fraction } else { 0.0 };
            let fraction = node.fraction / children.len() as f64;
            pending.extend(
                children
                    .into_iter()
                    .rev()
                    .map(|tile| Arc::new(TileNode { tile, parent: Some(node.clone()), fraction })),
            );
        }
        on_progress(done_fraction, audit.tiles);
        let limits = [
            (unreadable_files, MAX_UNREADABLE_FILES, "files that cannot be read"),
            (empty_in_a_row, MAX_EMPTY_TILES_IN_A_ROW, "tiles in a row that have no content"),
        ];
        if let Some((_, limit, what)) = limits.into_iter().find(|(count, limit, _)| count >= limit) {
            log.extend([Finding::new(
                Code::AuditIncomplete,
                "",
                format!("the rest is not checked, after the limit of {limit} {what}"),
            )]);
            break;
        }
    }
    Audit { findings: log.findings(), ..audit }
}

impl Audit {
    fn add(&mut self, other: Self) {
        self.tiles += other.tiles;
        self.levels = self.levels.max(other.levels);
        self.contents += other.contents;
        self.external_tilesets += other.external_tilesets;
        self.features = self.features.saturating_add(other.features);
        self.counts = self.counts.plus(other.counts, 1);
        self.bounds = self.bounds.union(other.bounds);
        self.extensions.extend(other.extensions);
    }
}

fn visit(tileset: &Tileset, node: &TileNode, uses: &TilesetUses, check: &Check) -> Visit {
    let tile = &*node.tile;
    let (children, findings) = read_children(tile);
    let unreadable_files = usize::from(tile.is_subtree_link() && children.is_empty());
    let audit =
        Audit { tiles: usize::from(!tile.is_subtree_link()), levels: tile.level + 1, findings, ..Audit::default() };
    let mut visit = Visit { audit, children, unreadable_files };
    visit.audit.findings.extend(growing_error(node));
    for index in own_contents(tile) {
        let (model, findings) = read_content(TileContent { tileset, tile, index }, uses);
        visit.audit.findings.extend(findings);
        let Some(model) = model else {
            visit.unreadable_files += 1;
            continue;
        };
        visit.audit.findings.extend(check(&model).into_iter().map(|finding| finding.in_file(&model.source.name)));
        let extensions = model.extensions.iter().map(|extension| (extension.name.clone(), extension.clone())).collect();
        if let Some(external) = &model.tileset {
            visit.children.push(external.root.clone());
            visit.audit.add(Audit { external_tilesets: 1, extensions, ..Audit::default() });
        } else {
            let features = model.property_tables.iter().fold(0, |sum: usize, table| sum.saturating_add(table.count));
            let stage = Stage::new(vec![Arc::new(model)], &SceneState::default());
            visit.audit.findings.extend(overhang(&stage, node, index));
            visit.audit.add(Audit {
                contents: 1,
                features,
                counts: stage.counts(),
                bounds: stage.bounds,
                extensions,
                ..Audit::default()
            });
        }
    }
    visit
}

/// Returns the indices of a tile's contents. One that all tiles of an implicit tiling share counts only for the root.
fn own_contents(tile: &Tile) -> impl Iterator<Item = usize> {
    let is_shared = |index: usize| {
        let Children::Implicit(subtree, at) = &tile.children else { return false };
        at.level > 0 && subtree.tiling.contents.iter().any(|template| template.uri == tile.contents[index].uri)
    };
    (0..tile.contents.len()).filter(move |&index| !is_shared(index))
}

/// Warns of a tile whose geometric error is greater than its parent's, so that refining makes the picture worse.
fn growing_error(TileNode { tile, parent, .. }: &TileNode) -> Option<Finding> {
    // A link has its target's level, and often has no meaningful error, so it is skipped.
    let mut ancestors = std::iter::successors(parent.as_ref(), |above| above.parent.as_ref());
    let parent = &ancestors.find(|above| above.tile.level < tile.level)?.tile;
    let (own_m, parents_m) = (tile.geometric_error_m, parent.geometric_error_m);
    (own_m > parents_m * (1.0 + 1e-6) && !tile.is_subtree_link()).then(|| {
        let name = if tile.contents.is_empty() { "the tile".to_owned() } else { tile.content_label(0) };
        let [own_m, parents_m] = [own_m, parents_m].map(|error_m| error_m as f32);
        let message =
            format!("{name} has a geometric error of {own_m} m, which is greater than its parent's {parents_m} m");
        Finding::new(Code::GeometricErrorGrows, &tile.pointer, message).in_file(&tile.file.label)
    })
}

/// Warns of files that match an implicit tiling's templates, at or just below a tile, but are marked as unavailable.
fn unlisted_files(tile: &Tile) -> Vec<Finding> {
    let Children::Implicit(subtree, at) = &tile.children else { return Vec::new() };
    let tiling = &subtree.tiling;
    let templates = || tiling.contents.iter().map(|content| &content.uri);
    let own =
        templates().map(|template| at.fill_in(template)).filter(|uri| !tile.contents.iter().any(|own| own.uri == *uri));
    let missing_children =
        (0..tiling.child_count()).map(|index| at.child(index)).filter(|&child| !subtree.is_available(child));
    let below = missing_children.flat_map(|child| {
        let all = templates().chain((!subtree.holds(child)).then_some(&tiling.subtree_uri));
        all.filter(|template| template.contains('{')).map(move |template| child.fill_in(template))
    });
    let present =
        own.chain(below).filter(|uri| tile.file.location.resolve_exactly(uri).is_ok_and(|location| location.exists()));
    let message = "the file is there, but its subtree says that it is not available, so it is never drawn";
    present.map(|uri| Finding::new(Code::TileUnlisted, "", message).in_file(&tile.file.label_of(&uri))).collect()
}

/// Warns of content that extends past its own or an ancestor's volume. Such content pops in and out as the camera
/// turns.
fn overhang(stage: &Stage, node: &TileNode, index: usize) -> Option<Finding> {
    let stride = stage.counts().vertices.div_ceil(MAX_TESTED_POINTS).max(1);
    let world_points = |part: crate::scene::PlacedPrimitive| {
        let positions = part.primitive.vertices.positions.iter().step_by(stride);
        positions
            .map(|position| part.placement.world_from_mesh.transform_point3(position.as_dvec3()))
            .collect::<Vec<_>>()
    };
    let points: Vec<DVec3> =
        survey::drawn_primitives(stage, |_| true).flat_map(world_points).take(2 * MAX_TESTED_POINTS).collect();
    let largest = survey::drawn_primitives(stage, |_| true).map(|part| part.primitive.bounds.center().length());
    let rounding_m = ROUNDING * largest.fold(0.0, f64::max) + 1e-6;
    let outermost = outermost(&points);
    let past = |volume: &Volume, max_points: usize| {
        let tested = survey::spread(&points, max_points).chain(&outermost);
        let farthest_m = tested.map(|&point| volume.distance_m(point)).fold(0.0, f64::max);
        (farthest_m > ALLOWED_OVERHANG * volume.radius_m() + rounding_m).then_some(farthest_m)
    };
    let own = [("its tile's", Some(node.tile.volume)), ("its own", node.tile.contents[index].volume)];
    let mut ancestors = std::iter::successors(node.parent.as_ref(), |above| above.parent.as_ref());
    let (whose, farthest_m) = (own.into_iter().find_map(|(whose, volume)| Some((whose, past(&volume?, usize::MAX)?))))
        .or_else(|| {
            let is_real = |above: &&Arc<TileNode>| !above.tile.is_subtree_link();
            ancestors
                .by_ref()
                .filter(is_real)
                .find_map(|above| Some(("an ancestor's", past(&above.tile.volume, MAX_POINTS_FOR_ANCESTORS)?)))
        })?;
    let message = format!("its content lies up to {farthest_m:.3} m outside {whose} bounding volume");
    Some(Finding::new(Code::ContentOutsideVolume, "", message).in_file(&node.tile.content_label(index)))
}

/// Returns the extreme points along each axis, in both directions. Sampling alone would miss a single outlier.
fn outermost(points: &[DVec3]) -> Vec<DVec3> {
    let farthest = |way: DVec3| points.iter().copied().max_by(|a, b| a.dot(way).total_cmp(&b.dot(way)));
    DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).filter_map(farthest).collect()
}
