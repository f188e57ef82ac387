//! A window for tests, which operate each panel by its labels, as a user would.

mod captures;
mod inside;
mod keys;
mod layout;
mod materials;
mod panels;
mod parts;
mod styles;
mod tilesets;
mod typing;

use std::sync::Arc;

use egui::accesskit::Role;
use egui::{Key, Modifiers, Pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use glam::{DVec3, Vec3};
use serde_json::{Value, json};

use super::{Panels, Tab, theme};
use crate::base::storage::Location;
use crate::scene::model::material::Usage;
use crate::scene::model::style::Style;
use crate::scene::{Advice, Model, ModelKey, NodeId, Severity, Stage, TextureSlot};
use crate::testing::gltf::{Gltf, LINES, TRIANGLES};
use crate::testing::{self, sample, staged};
use crate::view::options::{Channel, Pass, UpAxis};
use crate::view::values::SkirtHeight;
use crate::view::{Camera, Size, View};
use crate::window::document::Document;
use crate::window::workflow::{Action, Activity, Baseline, Comparison, Dialog, PathPurpose, State};

/// The smallest window that shows both panels. Everything in them must fit.
const WINDOW: egui::Vec2 = vec2(super::MIN_WIDTH_FOR_TWO_PANELS, 640.0);

struct Window(Harness<'static, (State, Panels)>);

impl Window {
    fn new(model: Option<Arc<Model>>) -> Self {
        let document = model
            .map(|model| staged(model, Size { width: 620, height: 580 }))
            .map(|(stage, view)| Document::new(stage, view));
        let state = State { document, ..State::default() };
        let builder = Harness::builder()
            .with_size(WINDOW)
            .with_os(egui::os::OperatingSystem::Nix)
            .with_context_setup(theme::install);
        let show = |ui: &mut egui::Ui, (state, panels): &mut (State, Panels)| {
            let input = panels.show(ui, state);
            state.advance_document(input);
        };
        let mut window = Self(builder.build_ui_state(show, (state, Panels::default())));
        window.run_frames();
        window
    }

    fn of(name: &str) -> Self {
        Self::new(Some(sample(name)))
    }

    /// Opens a horizontal line from the origin to x = 3 as node 0, with `more` members in its file.
    fn of_line(more: Value) -> Self {
        let mut document = json!({
            "asset": {"version": "2.0"},
            "buffers": [{"byteLength": 24, "uri": "data:application/octet-stream;base64,AAAAAAAAAAAAAAAAAABAQAAAAAAAAAAA"}],
            "bufferViews": [{"buffer": 0, "byteLength": 24}],
            "accessors": [{"bufferView": 0, "componentType": 5126, "count": 2, "type": "VEC3", "min": [0, 0, 0], "max": [3, 0, 0]}],
            "meshes": [{"primitives": [{"mode": 1, "attributes": {"POSITION": 0}}]}],
            "nodes": [{"name": "Pipe", "mesh": 0, "extras": {"tag": "P-17"}}],
        });
        document.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
        Self::new(Some(testing::open(&Location::Memory {
            name: "line.gltf".to_owned(),
            bytes: document.to_string().into(),
        })))
    }

    fn of_scene(scene: &Gltf) -> Self {
        Self::new(Some(testing::open(&Location::Memory { name: "scene.glb".to_owned(), bytes: scene.glb().into() })))
    }

    fn run_frames(&mut self) {
        self.0.run_steps(4);
    }

    fn state(&mut self) -> &mut State {
        &mut self.0.state_mut().0
    }

    fn panels(&mut self) -> &mut Panels {
        &mut self.0.state_mut().1
    }

    fn document(&mut self) -> &mut Document {
        self.state().document.as_mut().unwrap()
    }

    fn style(&mut self) -> Style {
        let document = self.document();
        document.style(document.materials[0])
    }

    fn actions(&mut self) -> Vec<Action> {
        std::mem::take(&mut self.state().actions)
    }

    fn shows(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    /// Clicks the last widget with this label, since menus and lists open over others that have the same.
    #[track_caller]
    fn click(&mut self, label: &str) {
        let node = self.0.get_all_by_label(label).next_back().unwrap();
        assert!(self.0.ctx.content_rect().contains_rect(node.rect()), "{label} is cut off");
        node.click();
        self.run_frames();
    }

    #[track_caller]
    fn click_with(&mut self, label: &str, button: egui::PointerButton, modifiers: Modifiers) {
        self.0.get_all_by_label(label).next_back().unwrap().click_button_modifiers(button, modifiers);
        self.run_frames();
    }

    /// Returns whether this text is painted, which need not be any widget's label.
    fn paints(&self, wanted: &str) -> bool {
        let is_it = |shape: &egui::Shape| matches!(shape, egui::Shape::Text(text) if text.galley.text() == wanted);
        self.0.output().shapes.iter().any(|clipped| is_it(&clipped.shape))
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.run_frames();
    }

    #[track_caller]
    fn type_into(&mut self, role: Role, label: &str, text: &str) {
        self.0.get_by_role_and_label(role, label).focus();
        self.run_frames();
        self.press(Modifiers::COMMAND, Key::A);
        self.0.event(egui::Event::Text(text.to_owned()));
        self.press(Modifiers::NONE, Key::Enter);
    }

    fn drag(&mut self, path: &[Pos2]) {
        self.0.hover_at(path[0]);
        self.0.drag_at(path[0]);
        for &position in path {
            self.0.hover_at(position);
        }
        self.0.drop_at(path[path.len() - 1]);
        // Enough time passes that the next click is not a double click.
        self.0.run_steps(8);
    }

    /// Returns a position on screen a few points away from where a world position is seen.
    fn spot_near(&mut self, place_m: DVec3) -> Pos2 {
        let (corner, view) = (self.panels().viewport.rect.min, &self.document().view);
        let pixel = view.camera.project(place_m, view.size).unwrap().as_vec2();
        corner + vec2(pixel.x, pixel.y + 3.0)
    }

    /// Zooms in on a point beside the picture's middle.
    fn zoom_in(&mut self) -> Camera {
        let camera = self.document().view.camera;
        let zoomed = camera.zoomed(camera.target + DVec3::X * 0.1 * camera.distance_m(), 0.3);
        self.document().steer(|document| document.view.camera = zoomed);
        zoomed
    }

    fn click_near(&mut self, place_m: DVec3) {
        let spot = self.spot_near(place_m);
        self.drag(&[spot]);
    }
}

const PIPE: NodeId = NodeId { model: ModelKey::of_file(0), node: 0 };
