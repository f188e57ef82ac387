//! Compares two open models as versions of one: finds their changes in the background, and goes to each.

use std::sync::Arc;

use by_address::ByAddress;

use super::Document;
use crate::analysis::diff::{Change, Criteria, Diff};
use crate::base::jobs::{Progress, Query, Runner};
use crate::qa::diffing::{self, Compared};
use crate::scene::features::lookup;
use crate::scene::stage::versions::{ChangedParts, PlacementId, ShownVersions, Versions};
use crate::scene::{FeatureId, Model, ModelKey, NodeId, Part, SceneState, StagedModel};

#[derive(Default)]
pub struct Comparing {
    query: Query<Question, Answer>,
    /// The last question that was asked. Its work is cancelled when another supersedes it.
    asked: Option<Question>,
    /// Differences up to this distance are ignored. `None` takes the tolerance from the files' precision.
    pub tolerance_m: Option<f64>,
    /// The index of the change that the user has gone to.
    pub chosen: Option<usize>,
}

type Answer = Result<(Diff, Arc<ChangedParts>), String>;

#[derive(Clone)]
struct Question {
    versions: [StagedModel; 2],
    scene_state: SceneState,
    tolerance_m: Option<f64>,
    progress: Arc<Progress>,
}

impl Question {
    fn models(&self) -> [ByAddress<&Model>; 2] {
        [0, 1].map(|version| ByAddress(&*self.versions[version].model))
    }

    fn is_like(&self, other: &Self) -> bool {
        (self.models(), &self.scene_state, self.tolerance_m) == (other.models(), &other.scene_state, other.tolerance_m)
    }

    fn answer(&self) -> Answer {
        let criteria = Criteria { within_m: self.tolerance_m, compares_properties: false };
        let Compared { diff, .. } =
            diffing::compare(self.versions.each_ref(), &self.scene_state, criteria, &self.progress)
                .map_err(|error| format!("{error:#}"))?;
        let changed = diff.changed_parts();
        Ok((diff, Arc::new(changed)))
    }
}

/// Questions are told apart by their progress, so a cancelled one's answer is never taken for a later one's.
impl PartialEq for Question {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.progress, &other.progress)
    }
}

impl Drop for Comparing {
    fn drop(&mut self) {
        if let Some(asked) = &self.asked {
            asked.progress.cancel();
        }
    }
}

pub enum Outcome<'a> {
    /// The comparison is under way, and this fraction of it is done.
    Pending(f32),
    Found(&'a Diff),
    Failed(&'a str),
}

impl Comparing {
    pub fn outcome(&self) -> Outcome<'_> {
        match self.query.latest().filter(|(answered, _)| Some(answered) == self.asked.as_ref()) {
            Some((_, Ok((diff, _)))) => Outcome::Found(diff),
            Some((_, Err(cause))) => Outcome::Failed(cause),
            None if self.asked.as_ref().is_some_and(|asked| self.query.has_failed(asked)) => {
                Outcome::Failed("The comparison has failed.")
            }
            None => Outcome::Pending(self.asked.as_ref().map_or(0.0, |asked| asked.progress.fraction())),
        }
    }
}

impl Document {
    /// Returns the file to compare an older version with: the one that is being compared, the selection's, or the
    /// first.
    pub fn compared_model(&self) -> ModelKey {
        let compared = self.view.scene_state.versions.as_ref().map(|versions| versions.old.min(versions.new));
        compared.or(self.selected_node().map(|node| node.model.file_key())).unwrap_or(self.stage.staged()[0].key)
    }

    pub fn start_comparing(&mut self, old: ModelKey, new: ModelKey) {
        self.selection.clear();
        self.view.scene_state.versions = Some(Versions::new(old, new));
        self.view.options.x_ray = true;
    }

    /// Returns the version that was added for the comparison, and that is removed when the comparison ends.
    pub fn added_version(&self) -> Option<ModelKey> {
        self.view.scene_state.versions.as_ref().map(|versions| versions.old.max(versions.new))
    }

    pub fn swap_versions(&mut self) {
        if let Some(versions) = &mut self.view.scene_state.versions {
            *versions = Versions { shown: versions.shown, ..Versions::new(versions.new, versions.old) };
        }
    }

    /// Keeps the view's changed parts in step with the files. Call it on every frame.
    pub fn sync_comparison(&mut self, runner: &Runner) {
        let versions = self.view.scene_state.versions.as_ref();
        let Some((old, new)) =
            versions.and_then(|versions| self.stage.get(versions.old).zip(self.stage.get(versions.new)))
        else {
            self.comparing = Comparing::default();
            return;
        };
        let comparing = &mut self.comparing;
        let scene_state = self.view.scene_state.for_all_models();
        let wanted = Question {
            versions: [old.clone(), new.clone()],
            scene_state,
            tolerance_m: comparing.tolerance_m,
            progress: Arc::default(),
        };
        if let Some(superseded) = comparing.asked.take_if(|asked| !asked.is_like(&wanted)) {
            superseded.progress.cancel();
            comparing.chosen = None;
        }
        let question = comparing.asked.get_or_insert(wanted).clone();
        if let (Some(Ok((_, changed))), Some(versions)) =
            (comparing.query.ask(runner, question, Question::answer), &mut self.view.scene_state.versions)
        {
            versions.changed = changed.clone();
        }
    }

    /// Selects and frames a changed part, in a version that is shown.
    pub fn go_to_change(&mut self, index: usize) {
        let (Outcome::Found(diff), Some(versions)) = (self.comparing.outcome(), &mut self.view.scene_state.versions)
        else {
            return;
        };
        let Some(&Change { ref old, ref new, bounds, .. }) = diff.changes.get(index) else { return };
        let [old, new] = [(old, versions.old), (new, versions.new)].map(|(ids, model)| Some((model, *ids.first()?)));
        let shown = match versions.shown {
            ShownVersions::Old => old,
            ShownVersions::New => new,
            ShownVersions::Both => new.or(old),
        };
        if shown.is_none() {
            versions.shown = ShownVersions::Both;
        }
        if let Some((model, part)) = shown.or(new).or(old) {
            self.select_part(model, part);
        }
        self.go_to_place(&bounds);
        self.comparing.chosen = Some(index);
    }

    /// An instance that is a feature is selected as that feature, without the other instances of its node.
    fn select_part(&mut self, model: ModelKey, part: PlacementId) {
        let feature = part.feature.or_else(|| {
            let staged = self.stage.get(model)?;
            let placement = staged.pose.placements.iter().find(|placement| PlacementId::of(placement) == part)?;
            lookup::feature_of_placement(&staged.model, placement)
        });
        match feature {
            Some((scope, id)) => self.selection.set(Part::Feature(FeatureId { model, scope, id })),
            None => self.select(NodeId { model, node: part.node }),
        }
    }
}
