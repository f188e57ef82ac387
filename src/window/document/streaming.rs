//! Keeps a document's stage in step with its view, in the background: posing, hiding, and the tiles of tilesets.

use std::collections::BTreeSet;
use std::sync::Arc;

use by_address::ByAddress;

use super::Document;
use crate::base::jobs::{Query, Runner};
use crate::scene::{ModelKey, SceneState, Stage, StagedModel};
use crate::streaming::{SharedStreamer, Status, Streamed, TileUploader};
use crate::view::record::{self, FileStamp};
use crate::view::{Edits, View};

#[derive(Default)]
pub struct Streaming {
    /// The streamer is made when a tileset first needs it.
    pub streamer: Option<Arc<SharedStreamer>>,
    pub status: Status,
    /// The tiles that a restored view has recorded. They are kept until the view's tiles have been read and compared
    /// with them.
    pub recorded_tiles: Vec<FileStamp>,
    posing: Query<(ByAddress<Arc<Stage>>, SceneState), Arc<Stage>>,
    selecting: Query<Question, Streamed>,
    /// The question that the current stage and status answer.
    answered: Option<Question>,
}

#[derive(Clone, PartialEq)]
struct Question {
    streamer: ByAddress<Arc<SharedStreamer>>,
    revision: u64,
    stage: ByAddress<Arc<Stage>>,
    view: View,
}

impl Document {
    /// Brings the stage toward the view. Call it on every frame.
    pub fn sync_stage(&mut self, runner: &Runner, upload: Option<&TileUploader>) {
        if self.stage.has_tilesets() {
            self.streaming.streamer.get_or_insert_with(|| Arc::new(SharedStreamer::new(runner, upload.cloned())));
            self.sync_tiles(runner);
        } else {
            let Streaming { streamer, status, answered, .. } = &mut self.streaming;
            (*streamer, *status, *answered) = Default::default();
            self.sync_scene_state(runner);
        }
        if self.reframes_when_staged && self.stage.is_in_sync_with(&self.view.scene_state) {
            self.reframes_when_staged = false;
            self.go_to_first_view();
        }
    }

    fn sync_scene_state(&mut self, runner: &Runner) {
        self.take_posed_stage();
        if !self.stage.is_in_sync_with(&self.view.scene_state) {
            let question = (ByAddress(self.stage.clone()), self.view.scene_state.clone());
            self.streaming
                .posing
                .ask(runner, question.clone(), |(stage, scene_state)| Arc::new(stage.with_state(scene_state)));
            self.take_posed_stage();
            self.reframes_when_staged &= !self.streaming.posing.has_failed(&question);
        }
    }

    /// Takes a newly posed stage, unless a model has been added or removed since its job began.
    fn take_posed_stage(&mut self) {
        if let Some(((made_from, _), with_state)) = self.streaming.posing.take()
            && Arc::ptr_eq(&made_from, &self.stage)
        {
            self.set_stage(with_state);
        }
    }

    fn tile_question(&self) -> Option<Question> {
        let streamer = self.streaming.streamer.clone()?;
        let stage = ByAddress(self.stage.clone());
        let view = View { edits: Edits::default(), annotations: Vec::new(), ..self.view.clone() };
        Some(Question { revision: streamer.revision(), streamer: ByAddress(streamer), stage, view })
    }

    fn sync_tiles(&mut self, runner: &Runner) {
        self.take_tiles();
        if let Some(question) =
            self.tile_question().filter(|question| self.streaming.answered.as_ref() != Some(question))
        {
            self.streaming
                .selecting
                .ask(runner, question.clone(), |asked| asked.streamer.update(&asked.stage, &asked.view));
            self.take_tiles();
            self.reframes_when_staged &= !self.streaming.selecting.has_failed(&question);
        }
    }

    fn take_tiles(&mut self) {
        let answer = self.streaming.selecting.take().filter(|(asked, _)| Arc::ptr_eq(&asked.stage, &self.stage));
        let Some((asked, Streamed { stage, status })) = answer else { return };
        let (old, new) = (self.stage.staged(), stage.staged());
        // An unchanged stage must keep its address, or the painter would draw it again.
        if old.len() != new.len() || !old.iter().zip(new).all(|(old, new)| old.is_same_as(new)) {
            self.set_stage(Arc::new(stage));
        }
        self.streaming.status = status;
        self.streaming.answered = Some(Question { stage: ByAddress(self.stage.clone()), ..asked });
    }

    /// Returns whether every tile that the view needs is on the stage.
    pub fn has_all_tiles(&self) -> bool {
        self.streaming.status.missing == 0 && self.tile_question() == self.streaming.answered
    }

    /// Returns a warning about the tiles that have changed since a restored view was saved, once all its tiles have
    /// been read.
    pub fn take_changed_tiles(&mut self) -> Option<String> {
        let is_due = !self.streaming.recorded_tiles.is_empty() && self.has_all_tiles();
        record::changed_tiles(&is_due.then(|| std::mem::take(&mut self.streaming.recorded_tiles))?, &self.stage)
    }

    /// Replaces the stage. The tiles that hold the selected node and the inspector's materials are kept, even if they
    /// are no longer drawn. Any other reference to a model that has gone is dropped.
    pub(super) fn set_stage(&mut self, stage: Arc<Stage>) {
        let of_materials = self.materials.iter().map(|material| material.model);
        let in_use: BTreeSet<ModelKey> = of_materials.chain(self.selected_node().map(|node| node.model)).collect();
        let is_kept = |old: &&StagedModel| {
            let tilesets =
                [&self.stage, &stage].map(|stage| stage.get(old.key.file_key()).map(|file| Arc::as_ptr(&file.model)));
            stage.get(old.key).is_none() && tilesets[0] == tilesets[1]
        };
        let kept: Vec<_> = in_use.into_iter().filter_map(|key| self.stage.get(key)).filter(is_kept).cloned().collect();
        let old =
            std::mem::replace(&mut self.stage, if kept.is_empty() { stage } else { Arc::new(stage.keeping(kept)) });

        self.selection.follow(&old, &self.stage);
        self.materials.retain(|id| self.stage.get(id.model).is_some());
        if self.materials.is_empty() {
            self.materials = self.first_materials();
        }
        // A restored view keeps its legend, so that it shows the very same picture.
        let coloring = self.view.scene_state.features.color_by.as_mut();
        if let Some(coloring) = coloring.filter(|coloring| coloring.legend.is_none() || !self.is_frame_fixed) {
            coloring.legend = self.stage.legend_for(coloring);
        }
    }
}
