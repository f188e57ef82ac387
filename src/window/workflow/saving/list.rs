//! Exports the list of the selected parts from the window.

use std::path::PathBuf;

use crate::analysis::parts;
use crate::base::files;
use crate::base::text::counted;
use crate::qa::parts_list::PartsList;
use crate::scene::Severity;
use crate::window::workflow::{PathPurpose, Workflow};

impl Workflow {
    /// Writes the list in the background, in the format that its file's extension names.
    pub fn export_list(&mut self, path: PathBuf) {
        let Some(document) = &self.state.document else { return };
        let (stage, selection) = (document.stage.clone(), document.selection.parts().to_vec());
        let target = self.target(PathPurpose::SaveList, path);
        let write = move || {
            let path = target.check()?;
            stage.models().try_for_each(|model| model.source.refuse_to_replace(&path))?;
            let list = PartsList::new(&parts::of_selection(stage.staged(), &selection), &stage);
            files::write(&path, &list.encoded_for(&path))?;
            Ok(format!("Saved {} in {}", counted(list.parts.len(), "part"), path.display()))
        };
        self.spawn("list", write, |workflow, result| match result {
            Ok(message) => workflow.state.notify(Severity::Info, message),
            Err(error) => workflow.fail(error),
        });
    }
}
