//! What a model that is being opened takes over from those before it.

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
    /// If this model has been open before.
    pub remembered_view: Option<RememberedView>,
}

impl InheritedSettings {
    /// Its nodes' numbers mean nothing in a file that has changed since.
    pub fn view_of(&self, model: &Model) -> Option<&View> {
        self.remembered_view.as_ref().filter(|left| left.hash == model.source.hash).map(|left| &left.view)
    }

    /// Where neither the user nor the command line has said, CAD and BIM models get their edges.
    pub fn choose_mode(&self, options: &mut Options, flags: &OptionOverrides, stage: &Stage) {
        let is_open = flags.mode.is_none() && flags.find_edges.is_none();
        if let Some(mode) = self.mode.or_else(|| (is_open && looks_engineered(stage)).then_some(Mode::ShadedEdges)) {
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

/// The latest first.
#[derive(Default)]
pub struct RememberedViews(VecDeque<RememberedView>);

impl RememberedViews {
    pub fn keep(&mut self, document: &Document) {
        let Some(staged) = document.stage.get(ModelKey::of_file(0)).filter(|_| document.stage.files().count() == 1)
        else {
            return;
        };
        let source = &staged.model.source;
        let Some(path) = source.path.as_ref().and_then(|path| std::path::absolute(path).ok()) else { return };
        // The user has saved or discarded the edits of the file's own materials by now. Found edges are the view's.
        let (mut own, mut edits) = (document.view.edits.edits_of(staged), Edits::default());
        own[..staged.model.outline_material()].fill_with(Default::default);
        edits.set_model(staged, own);
        self.0.retain(|left| left.path != path);
        self.0.push_front(RememberedView {
            path,
            hash: source.hash.clone(),
            view: View { edits, ..document.view.clone() },
        });
        self.0.truncate(MAX_REMEMBERED_VIEWS);
    }

    /// `path` is absolute.
    pub fn of(&self, path: &Path) -> Option<RememberedView> {
        self.0.iter().find(|left| left.path == path).cloned()
    }
}
