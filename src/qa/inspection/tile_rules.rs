//! Checks one tile against its ancestors and against the files beside it.

use std::sync::Arc;

use glam::DVec3;

use crate::geometry::bounding_volume::Volume;
use crate::scene::stage::survey;
use crate::scene::tileset::{Children, Tile};
use crate::scene::{Code, Finding, Stage};

/// Content may extend past a volume by this fraction of the volume's radius, plus the rounding error of 32-bit floats.
const ALLOWED_OVERHANG: f64 = 0.005;
const ROUNDING: f64 = 2e-7;
/// These limit how many of a content's vertices are tested against its own volume, and against each ancestor's.
const MAX_TESTED_POINTS: usize = 1_000_000;
const MAX_POINTS_FOR_ANCESTORS: usize = 1000;

/// A tile, with the chain of its ancestors.
pub struct TileNode {
    pub tile: Arc<Tile>,
    pub parent: Option<Arc<TileNode>>,
}

impl TileNode {
    /// Returns the tile one level up. A link has its target's level, and often has no meaningful error, so it is skipped.
    pub fn coarser(&self) -> Option<&Tile> {
        let mut ancestors = std::iter::successors(self.parent.as_ref(), |above| above.parent.as_ref());
        ancestors.find(|above| above.tile.level < self.tile.level).map(|above| &*above.tile)
    }
}

/// Warns of a tile whose geometric error is greater than its parent's, so that refining makes the picture worse.
pub fn growing_error(node: &TileNode) -> Option<Finding> {
    let (tile, parent) = (&node.tile, node.coarser()?);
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
pub fn unlisted_files(tile: &Tile) -> Vec<Finding> {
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
pub fn overhang(stage: &Stage, node: &TileNode, index: usize) -> Option<Finding> {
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
