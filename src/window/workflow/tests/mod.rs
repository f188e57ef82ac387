//! Drives the workflow as the window does, but runs each task only when a test says so.

mod opening;
mod panics;
mod recovery;
mod reloading;
mod saving;
mod sheets;

use std::path::Path;

use glam::Vec3;

use super::reloading::QUIET_BEFORE_RELOAD;
use super::*;
use crate::base::jobs::Runner;
use crate::scene::model::material::Usage;
use crate::scene::{Model, NodeId};
use crate::testing::gltf::{Gltf, LINES, TRIANGLES};
use crate::view::annotations::Annotation;
use crate::view::options::{Mode, UpAxis};
use crate::window::document::Document;

struct Driver {
    workflow: Workflow,
    folder: tempfile::TempDir,
    now: Instant,
    /// The tasks that the workflow has asked for, and that have not yet run.
    started: Vec<Task>,
}

impl Driver {
    /// Writes `a.glb`, `b.glb` and `c.glb` into a new folder, and opens the named ones.
    fn with_open(names: &[&str]) -> Self {
        let workflow = Workflow::new(State::default(), ViewRequest::default());
        let mut driver =
            Self { workflow, folder: tempfile::tempdir().unwrap(), now: Instant::now(), started: Vec::new() };
        for name in ["a.glb", "b.glb", "c.glb"] {
            driver.write(name, &[name], 1.0);
        }
        driver.act(Action::Open(driver.paths(names)));
        driver.finish_work();
        driver
    }

    fn paths(&self, names: &[&str]) -> Vec<PathBuf> {
        names.iter().map(|name| self.folder.path().join(name)).collect()
    }

    /// Writes a model with a line of this width in each of these materials.
    fn write(&self, name: &str, materials: &[&str], width: f32) {
        let mut scene = Gltf::default();
        for name in materials {
            let material = scene.line_material(name, [1.0; 4], width, 0xFFFF);
            let line = scene.primitive(LINES, &[Vec3::ZERO, Vec3::ONE], &[], material);
            scene.draw(name, line);
        }
        std::fs::write(self.folder.path().join(name), scene.glb()).unwrap();
    }

    /// Writes `NAME/tileset.json` and `NAME.3tz`, with `a.glb` as the one tile, in a box of this size.
    fn write_tileset(&self, name: &str, size_m: f64) {
        let volume = serde_json::json!({"box": [0, 0, 0, size_m, 0, 0, 0, size_m, 0, 0, 0, size_m]});
        let root = serde_json::json!({"boundingVolume": volume, "geometricError": 0, "content": {"uri": "a.glb"}});
        let tileset = serde_json::json!({"asset": {"version": "1.1"}, "geometricError": 100, "root": root});
        let tile = std::fs::read(self.folder.path().join("a.glb")).unwrap();
        let archive = std::fs::File::create(self.folder.path().join(format!("{name}.3tz"))).unwrap();
        let mut archive = zip::ZipWriter::new(archive);
        for (file, bytes) in [("tileset.json", tileset.to_string().into_bytes()), ("a.glb", tile)] {
            crate::base::files::write(&self.folder.path().join(name).join(file), &bytes).unwrap();
            archive.start_file(file, zip::write::SimpleFileOptions::default()).unwrap();
            std::io::Write::write_all(&mut archive, &bytes).unwrap();
        }
        archive.finish().unwrap();
    }

    fn advance(&mut self) {
        for effect in self.workflow.advance(self.now) {
            match effect {
                Effect::Start(task) | Effect::Watch { then: Some(task), .. } => self.started.push(task),
                _ => {}
            }
        }
    }

    fn act(&mut self, action: Action) {
        self.workflow.act(action);
        self.advance();
    }

    fn finish_work(&mut self) {
        while !self.started.is_empty() {
            self.started.remove(0).start(&Runner::default());
            self.advance();
        }
    }

    /// Lets the oldest job panic in place of doing its work.
    fn break_work(&mut self) {
        self.started.remove(0).start_after(&Runner::default(), || panic!("it broke"));
        self.advance();
    }

    fn note_changes(&mut self, keys: &[usize]) {
        self.workflow.note_changes(keys.iter().copied().map(ModelKey::of_file).collect(), self.now);
        self.advance();
    }

    fn answer_file_dialog(&mut self, purpose: PathPurpose, answer: DialogAnswer) {
        self.workflow.finish_browsing(purpose, Ok(answer));
        self.advance();
    }

    /// Reports a change of these models' files, and lets the quiet time pass.
    fn notice(&mut self, keys: &[usize]) {
        self.note_changes(keys);
        self.now += QUIET_BEFORE_RELOAD;
        self.advance();
    }

    /// Closes the dialog about unsaved work with one of its buttons, or with Cancel.
    fn answer(&mut self, button: Option<fn(Leaving) -> Action>) {
        let Some(Dialog::Unsaved { then, .. }) = self.workflow.state.dialog.take() else { panic!("nothing is asked") };
        match button {
            Some(button) => self.act(button(then)),
            None => self.advance(),
        }
    }

    fn choose(&mut self, purpose: PathPurpose, path: impl AsRef<Path>) {
        self.answer_file_dialog(purpose, DialogAnswer::Chosen(vec![self.folder.path().join(path)]));
    }

    fn document(&mut self) -> &mut Document {
        self.workflow.state.document.as_mut().unwrap()
    }

    fn edit(&mut self) {
        self.document().edit(Usage::LINES, |style, _| style.line_width_px = 9.0);
    }

    fn pin_note(&mut self) {
        self.document().view.annotations.push(Annotation::parse_note("0,0,0,Clash").unwrap());
    }

    fn models(&mut self) -> Vec<Arc<Model>> {
        self.document().stage.models().cloned().collect()
    }

    fn names(&mut self) -> Vec<String> {
        self.models().iter().map(|model| model.source.name.clone()).collect()
    }

    fn widths(&mut self) -> Vec<f32> {
        self.models().iter().map(|model| model.materials[0].style.line_width_px).collect()
    }

    fn says(&self, words: &str) -> bool {
        self.workflow.state.notices.iter().any(|notice| notice.text.contains(words))
    }
}
