//! The settings that a newly opened model inherits from the models that were open before it.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use crate::scene::stage::engineered::looks_engineered;
use crate::scene::{Model, ModelKey, Stage};
use crate::view::options::{Mode, OptionOverrides};
use crate::view::{Edits, Options, View};
use crate::window::document::Document;

const MAX_REMEMBERED_VIEWS: usize = 200;

#[derive(Clone, Default)]
pub struct InheritedSettings {
    /// The display mode that the user chose last.
    pub mode: Option<Mode>,
    /// The view that this model was left in, if it has been open before.
    pub remembered_view: Option<RememberedView>,
}

impl InheritedSettings {
    /// Returns the remembered view, unless the file has changed since, which would make the view's node indices wrong.
    pub fn view_of(&self, model: &Model) -> Option<&View> {
        self.remembered_view
            .as_ref()
            .filter(|remembered| remembered.hash == model.source.hash)
            .map(|remembered| &remembered.view)
    }

    /// Applies the inherited mode. If neither the user nor the command line has chosen one, CAD and BIM models are
    /// shown with edges.
    pub fn choose_mode(&self, options: &mut Options, flags: &OptionOverrides, stage: &Stage) {
        let is_undecided = flags.mode.is_none() && flags.find_edges.is_none();
        if let Some(mode) = self.mode.or_else(|| (is_undecided && looks_engineered(stage)).then_some(Mode::ShadedEdges))
        {
            options.show_mode(mode, stage);
        }
    }
}

/// How a model looked when the user went on to another.
#[derive(Clone)]
pub struct RememberedView {
    path: PathBuf,
    hash: String,
    view: View,
}

/// The remembered views, latest first.
#[derive(Default)]
pub struct RememberedViews(VecDeque<RememberedView>);

impl RememberedViews {
    pub fn keep(&mut self, document: &Document) {
        if document.stage.files().count() != 1 {
            return;
        }
        let Some(staged) = document.stage.get(ModelKey::of_file(0)) else { return };
        let source = &staged.model.source;
        let Some(path) = source.path.as_ref().and_then(|path| std::path::absolute(path).ok()) else { return };
        // The user has saved or discarded the edits of the file's own materials by now. The outline material's edits
        // belong to the view, and are kept.
        let mut own = document.view.edits.edits_of(staged);
        let mut edits = Edits::default();
        own[..staged.model.outline_material()].fill_with(Default::default);
        edits.set_model(staged, own);
        self.0.retain(|remembered| remembered.path != path);
        self.0.push_front(RememberedView {
            path,
            hash: source.hash.clone(),
            view: View { edits, ..document.view.clone() },
        });
        self.0.truncate(MAX_REMEMBERED_VIEWS);
    }

    /// `path` must be absolute.
    pub fn of(&self, path: &Path) -> Option<RememberedView> {
        self.0.iter().find(|remembered| remembered.path == path).cloned()
    }
}
