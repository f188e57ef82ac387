//! Undo and redo. They cover every change to the view, except steering the camera and values that are derived from
//! others.

use std::sync::Arc;

use super::Document;
use super::history::History;
use crate::view::{Camera, View};

pub struct Undo {
    history: History<Step>,
    /// The camera after the last step, or after the user's steering since then.
    camera: Camera,
}

struct Step {
    /// The view is shared, so that a job can read the history without a copy of it being made.
    view: Arc<View>,
    /// The camera before and after, if a command moved it.
    jump: Option<[Camera; 2]>,
}

impl Undo {
    pub fn new(view: &View) -> Self {
        Self { history: History::new(Step { view: undoable(view).into(), jump: None }), camera: view.camera }
    }

    pub fn views(&self) -> impl Iterator<Item = &Arc<View>> {
        self.history.states().iter().map(|step| &step.view)
    }

    pub fn views_mut(&mut self) -> impl Iterator<Item = &mut Arc<View>> {
        self.history.states_mut().map(|step| &mut step.view)
    }
}

/// Returns `state` with the values that undo does not record taken from `present`.
fn with_unrecorded(mut state: View, present: &View) -> View {
    state.camera = present.camera;
    state.size = present.size;
    state.frozen_tiles = present.frozen_tiles;
    state.options.scale = present.options.scale;
    state.scene_state.time_s = present.scene_state.time_s;
    state.scene_state.versions.clone_from(&present.scene_state.versions);
    let rules = &mut state.scene_state.features;
    let present_rules = &present.scene_state.features;
    rules.solid_parts.clone_from(&present_rules.solid_parts);
    if let Some(coloring) = &mut rules.color_by {
        let same = present_rules.color_by.as_ref().filter(|present| present.property == coloring.property);
        coloring.legend = same.and_then(|present| present.legend.clone());
    }
    state
}

fn undoable(view: &View) -> View {
    with_unrecorded(view.clone(), &View::default())
}

impl Document {
    /// Ends an undo step if anything has changed. It is not called during a drag, so a whole drag is one step.
    pub fn commit_undo_step(&mut self) {
        // The step stays open until the camera has been reframed, so that one undo takes back both.
        if self.reframes_when_staged {
            return;
        }
        let before = std::mem::replace(&mut self.undo.camera, self.view.camera);
        let view = undoable(&self.view);
        let jump = (before != self.view.camera).then_some([before, self.view.camera]);
        if jump.is_some() || view != *self.undo.history.current().view {
            self.undo.history.push(Step { view: view.into(), jump });
        }
    }

    /// Moves the camera without making an undo step, as the mouse and the walking keys do. Returns whether it moved.
    pub fn steer(&mut self, steering: impl FnOnce(&mut Self)) -> bool {
        let before = self.view.camera;
        steering(self);
        let has_moved = self.view.camera != before;
        if has_moved {
            self.undo.camera = self.view.camera;
        }
        has_moved
    }

    pub fn can_step(&self, forward: bool) -> bool {
        self.undo.history.can_step(forward)
    }

    /// Undoes or redoes.
    pub fn step(&mut self, forward: bool) {
        self.commit_undo_step();
        if !self.can_step(forward) {
            return;
        }
        let undone_jump = self.undo.history.current().jump;
        let step = self.undo.history.step(forward);
        let camera = if forward { step.jump.map(|[_, after]| after) } else { undone_jump.map(|[before, _]| before) };
        self.view = with_unrecorded(View::clone(&step.view), &self.view);
        self.view.camera = camera.unwrap_or(self.view.camera);
        self.undo.camera = self.view.camera;
        self.stop_walking_if_orthographic();
    }
}
