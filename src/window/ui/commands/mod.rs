//! Every command, with its name and key. The menus, the shortcuts and the help overlay are all built from these. The
//! keys are F3D's, where it has one.

pub mod context_menu;
pub mod keys;

use egui::{Button, Key, KeyboardShortcut, Modifiers, Response, Ui};

use crate::view::annotations::AnnotationKind;
use crate::view::options::{Mode, StandardView};
use crate::window::document::Document;
use crate::window::document::walking::Locomotion;
use crate::window::workflow::{Action, CaptureOptions, Comparison, Dialog, PathPurpose, State};

pub struct Command {
    pub label: &'static str,
    pub shortcut: Option<KeyboardShortcut>,
    effect: Effect,
    switch: Option<Switch>,
}

/// The test that says whether a command which switches something is shown as on.
enum Switch {
    OfDocument(fn(&Document) -> bool),
    OfState(fn(&State) -> bool),
}

enum Effect {
    Always(fn(&mut State)),
    /// The command is enabled while the test holds.
    OnState(fn(&State) -> bool, fn(&mut State)),
    /// The command is enabled while a model is open and the test holds.
    OnDocument(fn(&Document) -> bool, fn(&mut Document)),
    /// The command asks the workflow for an action, and is enabled while a model is open.
    Request(fn(&Document) -> Action),
    /// The command shows a dialog, and is enabled while a model is open.
    Ask(fn(&State, &Document) -> Dialog),
}

impl Command {
    const fn new(label: &'static str, effect: Effect) -> Self {
        Self { label, shortcut: None, effect, switch: None }
    }

    const fn key(self, modifiers: Modifiers, key: Key) -> Self {
        Self { shortcut: Some(KeyboardShortcut::new(modifiers, key)), ..self }
    }

    const fn switch(self, is_on: fn(&Document) -> bool) -> Self {
        Self { switch: Some(Switch::OfDocument(is_on)), ..self }
    }

    const fn setting(self, is_on: fn(&State) -> bool) -> Self {
        Self { switch: Some(Switch::OfState(is_on)), ..self }
    }

    pub fn is_on(&self, state: &State) -> bool {
        match self.switch {
            Some(Switch::OfDocument(is_on)) => state.document.as_ref().is_some_and(is_on),
            Some(Switch::OfState(is_on)) => is_on(state),
            None => false,
        }
    }

    pub fn shortcut_text(&self, ui: &Ui) -> String {
        self.shortcut.map(|shortcut| ui.ctx().format_shortcut(&shortcut)).unwrap_or_default()
    }

    /// Shows the command as a button, with its key in the tooltip, and runs it on a click.
    pub fn button(&self, ui: &mut Ui, state: &mut State, label: &str) {
        if self.add_button(ui, label, self.is_enabled(state), self.is_on(state)).clicked() {
            self.run(state);
        }
    }

    /// Shows the button of a command that needs nothing but the document.
    pub fn document_button(&self, ui: &mut Ui, document: &mut Document, label: &str) {
        let is_on = matches!(self.switch, Some(Switch::OfDocument(is_on)) if is_on(document));
        if self.add_button(ui, label, self.applies_to(document), is_on).clicked() {
            self.run_on(document);
        }
    }

    /// Shows the button without running the command.
    pub fn add_button(&self, ui: &mut Ui, label: &str, is_enabled: bool, is_on: bool) -> Response {
        let tooltip = match self.shortcut {
            Some(_) => format!("{} ({})", self.label, self.shortcut_text(ui)),
            None => self.label.to_owned(),
        };
        ui.add_enabled(is_enabled, Button::new(label).selected(is_on)).on_hover_text(tooltip)
    }

    /// Returns whether the command needs nothing but the document, and is enabled for it.
    pub fn applies_to(&self, document: &Document) -> bool {
        matches!(self.effect, OnDocument(applies, _) if applies(document))
    }

    pub fn run_on(&self, document: &mut Document) {
        if let OnDocument(applies, run) = self.effect
            && applies(document)
        {
            run(document);
        }
    }

    pub fn is_enabled(&self, state: &State) -> bool {
        match self.effect {
            Always(_) => true,
            OnState(applies, _) => applies(state),
            OnDocument(applies, _) => state.document.as_ref().is_some_and(applies),
            Request(_) | Ask(_) => state.document.is_some(),
        }
    }

    pub fn run(&self, state: &mut State) {
        match self.effect {
            Always(run) => run(state),
            OnState(applies, run) if applies(state) => run(state),
            OnState(..) => {}
            OnDocument(..) => {
                if let Some(document) = &mut state.document {
                    self.run_on(document);
                }
            }
            Request(action) => state.actions.extend(state.document.as_ref().map(action)),
            Ask(dialog) => state.dialog = state.document.as_ref().map(|document| dialog(state, document)),
        }
    }
}

use Effect::{Always, Ask, OnDocument, OnState, Request};

const PLAIN: Modifiers = Modifiers::NONE;
const SHIFT: Modifiers = Modifiers::SHIFT;
const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = CTRL.plus(SHIFT);

const fn on_document(label: &'static str, run: fn(&mut Document)) -> Command {
    Command::new(label, OnDocument(|_| true, run))
}

fn browse(state: &mut State, purpose: PathPurpose) {
    state.actions.push(Action::Browse(purpose));
}

pub const OPEN: Command =
    Command::new("Open…", Always(|state| browse(state, PathPurpose::OpenFiles))).key(CTRL, Key::O);
pub const OPEN_FOLDER: Command =
    Command::new("Open folder…", Always(|state| browse(state, PathPurpose::OpenFolder))).key(CTRL_SHIFT, Key::O);
const ADD: Command =
    Command::new("Add to scene…", Request(|_| Action::Browse(PathPurpose::AddFiles))).key(CTRL_SHIFT, Key::A);
pub const COMPARE: Command =
    Command::new("Compare with model…", Request(|_| Action::Browse(PathPurpose::CompareModel))).key(CTRL, Key::D);
pub const TYPE_PATH: Command = Command::new(
    "Path or URL…",
    Always(|state| state.dialog = Some(Dialog::Path { purpose: PathPurpose::OpenFiles, text: String::new() })),
)
.key(CTRL, Key::L);
const RELOAD: Command = Command::new("Reload", Request(|_| Action::Reload)).key(PLAIN, Key::F5);
const PREVIOUS: Command =
    Command::new("Previous in folder", Request(|_| Action::Step { forward: false })).key(PLAIN, Key::ArrowLeft);
const NEXT: Command =
    Command::new("Next in folder", Request(|_| Action::Step { forward: true })).key(PLAIN, Key::ArrowRight);
pub const SAVE_AS: Command =
    Command::new("Save as…", Request(|_| Action::Browse(PathPurpose::SaveModel))).key(CTRL_SHIFT, Key::S);
pub const SAVE: Command = Command::new("Save", Request(|_| Action::Save)).key(CTRL, Key::S);
const APPLY_SHEET: Command = Command::new("Apply style sheet…", Always(|state| browse(state, PathPurpose::OpenSheet)));
const EXPORT_SHEET: Command = Command::new(
    "Export style sheet…",
    OnState(
        |state| state.document.as_ref().is_some_and(|document| !document.view.edits.is_empty()),
        |state| browse(state, PathPurpose::SaveSheet),
    ),
)
.key(CTRL_SHIFT, Key::E);
const QUIT: Command = Command::new("Quit", Always(|state| state.actions.push(Action::Quit))).key(CTRL, Key::Q);

pub const UNDO: Command =
    Command::new("Undo", OnDocument(|document| document.can_step(false), |document| document.step(false)))
        .key(CTRL, Key::Z);
pub const REDO: Command =
    Command::new("Redo", OnDocument(|document| document.can_step(true), |document| document.step(true)))
        .key(CTRL_SHIFT, Key::Z);
const RESET_STYLES: Command = Command::new(
    "Reset all styles",
    OnDocument(|document| !document.view.edits.is_empty(), |document| document.view.edits = Default::default()),
);
const STYLE_WIPE: Command =
    Command::new("Compare with the file's styles", OnState(|state| state.document.is_some(), toggle_style_wipe))
        .key(SHIFT, Key::O)
        .setting(|state| state.style_wipe.is_some());
pub const HIDE: Command =
    Command::new("Hide selection", OnDocument(|document| document.selection.has_parts(), Document::hide_selection))
        .key(PLAIN, Key::Delete);
pub const ISOLATE: Command = Command::new(
    "Isolate selection",
    OnDocument(|document| document.selected_node().is_some(), Document::isolate_selection),
)
.key(PLAIN, Key::I);
pub const SHOW_ALL: Command =
    Command::new("Show all", OnDocument(Document::hides_anything, Document::show_all)).key(SHIFT, Key::I);
const DESELECT: Command =
    Command::new("Deselect", OnState(|state| state.document.is_some(), escape)).key(PLAIN, Key::Escape);
pub const END_COMPARISON: Command = Command::new("End comparison", OnState(is_comparing, end_comparison));

pub const FIT: Command = on_document("Fit", Document::fit).key(PLAIN, Key::F);
const FIRST_VIEW: Command = on_document("First view", Document::go_to_first_view).key(PLAIN, Key::Enter);
const FRONT: Command = on_document("Front", |document| document.look_from(StandardView::Front)).key(PLAIN, Key::Num1);
const BACK: Command = on_document("Back", |document| document.look_from(StandardView::Back)).key(PLAIN, Key::Num2);
const RIGHT: Command = on_document("Right", |document| document.look_from(StandardView::Right)).key(PLAIN, Key::Num3);
const LEFT: Command = on_document("Left", |document| document.look_from(StandardView::Left)).key(PLAIN, Key::Num4);
const TOP: Command = on_document("Top", |document| document.look_from(StandardView::Top)).key(PLAIN, Key::Num7);
const BOTTOM: Command =
    on_document("Bottom", |document| document.look_from(StandardView::Bottom)).key(PLAIN, Key::Num8);
const ISOMETRIC: Command =
    on_document("Isometric", |document| document.look_from(StandardView::Isometric)).key(PLAIN, Key::Num9);
pub const ORTHOGRAPHIC: Command = on_document("Orthographic", |document| {
    document.view.camera = document.view.camera.with_orthographic(!document.view.camera.is_orthographic());
})
.key(PLAIN, Key::Num5)
.switch(|document| document.view.camera.is_orthographic());

/// A command's effect is a plain function, which cannot hold the mode.
macro_rules! showing {
    ($label:literal, $mode:ident) => {
        on_document($label, |document| document.choose_mode(Mode::$mode))
            .switch(|document| document.shown_mode() == Mode::$mode)
    };
}

pub const SHADED: Command = showing!("Shaded", Shaded);
pub const EDGES: Command =
    Command { effect: OnDocument(|_| true, toggle_edges), ..showing!("Shaded with edges", ShadedEdges) }
        .key(PLAIN, Key::E);
pub const HIDDEN_LINE: Command = showing!("Hidden line", HiddenLine);
pub const WIREFRAME: Command = showing!("Wireframe", Wireframe);
pub const GRID: Command = Command::new("Grid", Always(|state| state.settings.show_grid ^= true))
    .key(PLAIN, Key::G)
    .setting(|state| state.settings.show_grid);
const AXES: Command = Command::new("Axes", Always(|state| state.settings.show_axes ^= true))
    .key(PLAIN, Key::X)
    .setting(|state| state.settings.show_axes);
pub const PANELS: Command = Command::new("Panels", Always(|state| state.settings.show_panels ^= true))
    .key(PLAIN, Key::P)
    .setting(|state| state.settings.show_panels);

pub const SECTION: Command =
    on_document("Section", toggle_sections).key(PLAIN, Key::C).switch(|document| !document.view.sections.is_empty());
pub const SECTION_BOX: Command = on_document("Section box", Document::cut_with_box).key(SHIFT, Key::C);
pub const X_RAY: Command = on_document("X-ray", |document| document.view.options.x_ray ^= true)
    .key(SHIFT, Key::X)
    .switch(|document| document.view.options.x_ray);
pub const WALK: Command = on_document("Walk", |document| document.toggle_locomotion(Locomotion::Walk))
    .key(PLAIN, Key::W)
    .switch(|document| document.locomotion == Some(Locomotion::Walk));
const FLY: Command = on_document("Fly", |document| document.toggle_locomotion(Locomotion::Fly))
    .key(SHIFT, Key::W)
    .switch(|document| document.locomotion == Some(Locomotion::Fly));
pub const SAVE_VIEWPOINT: Command = on_document("Save this viewpoint", Document::save_viewpoint).key(PLAIN, Key::V);

/// A command's effect is a plain function, which cannot hold the kind.
macro_rules! annotating {
    ($kind:ident $(, $suffix:literal)?) => {
        on_document(concat!(stringify!($kind) $(, $suffix)?), |document| document.toggle_annotating(AnnotationKind::$kind))
            .switch(|document| document.annotating() == Some(AnnotationKind::$kind))
    };
}

pub const MEASURE: Command = annotating!(Distance).key(PLAIN, Key::M);
pub const NOTE: Command = annotating!(Note).key(PLAIN, Key::N);
const SQUARE: Command =
    on_document("Square distance", Document::toggle_squaring).switch(Document::is_squaring).key(SHIFT, Key::M);
pub const ANNOTATING: [Command; 7] =
    [MEASURE, SQUARE, annotating!(Angle), annotating!(Diameter), annotating!(Length), annotating!(Area), NOTE];
pub const MARKING: [Command; 3] = [
    annotating!(Arrow, " mark").key(PLAIN, Key::A),
    annotating!(Ring, " mark").key(PLAIN, Key::R),
    annotating!(Box, " mark").key(PLAIN, Key::B),
];

const PLAY: Command = Command::new("Play or pause", OnDocument(Document::has_animations, Document::toggle_playing))
    .key(PLAIN, Key::Space);

pub const SCREENSHOT: Command =
    Command::new("Screenshot", Request(|document| Action::Capture(CaptureOptions::of_viewport(document.view.size))))
        .key(PLAIN, Key::F12);
const WINDOW_SHOT: Command =
    Command::new("Screenshot with panels", Request(|_| Action::CaptureWindow)).key(SHIFT, Key::F12);
const COPY_SHOT: Command = Command::new(
    "Copy to clipboard",
    Request(|document| {
        Action::Capture(CaptureOptions { to_clipboard: true, ..CaptureOptions::of_viewport(document.view.size) })
    }),
)
.key(CTRL, Key::F12);
const CUSTOM_SHOT: Command = Command::new(
    "Screenshot at any size…",
    Ask(|_, document| Dialog::Capture(CaptureOptions::of_viewport(document.view.size))),
)
.key(CTRL_SHIFT, Key::F12);
const EXPORT_DRAWING: Command =
    Command::new("Export drawing…", Ask(|state, _| Dialog::Drawing(state.drawing_options.clone()))).key(CTRL, Key::E);
const SAVE_VIEW: Command = Command::new("Save view…", Request(|_| Action::Browse(PathPurpose::SaveView)));
const OPEN_VIEW: Command = Command::new("Restore view…", Always(|state| browse(state, PathPurpose::OpenView)));
const OPEN_BASELINE: Command =
    Command::new("Compare with baseline…", Request(|_| Action::Browse(PathPurpose::OpenBaseline)));
pub const HELP: Command =
    Command::new("Keys and mouse", Always(|state| state.dialog = Some(Dialog::Help))).key(PLAIN, Key::H);

const RESTART_GRAPHICS: Command =
    Command::new("Restart graphics", Always(|state| state.actions.push(Action::RestartGraphics))).key(CTRL, Key::F5);

pub struct Menu {
    pub title: &'static str,
    /// The key that opens the menu together with Alt.
    pub key: Key,
    pub groups: &'static [&'static [Command]],
}

const fn menu(title: &'static str, key: Key, groups: &'static [&'static [Command]]) -> Menu {
    Menu { title, key, groups }
}

pub const MENUS: [Menu; 7] = [
    menu(
        "File",
        Key::F,
        &[
            &[OPEN, OPEN_FOLDER, ADD, TYPE_PATH],
            &[RELOAD, PREVIOUS, NEXT],
            &[SAVE, SAVE_AS],
            &[COMPARE, END_COMPARISON],
            &[QUIT],
        ],
    ),
    menu(
        "Edit",
        Key::E,
        &[&[UNDO, REDO], &[APPLY_SHEET, EXPORT_SHEET, STYLE_WIPE, RESET_STYLES], &[HIDE, ISOLATE, SHOW_ALL, DESELECT]],
    ),
    menu("Camera", Key::C, &[&[FIT, FIRST_VIEW, ORTHOGRAPHIC], &[FRONT, BACK, RIGHT, LEFT, TOP, BOTTOM, ISOMETRIC]]),
    menu("Show", Key::S, &[&[SHADED, EDGES, HIDDEN_LINE, WIREFRAME], &[GRID, AXES, PANELS], &[PLAY]]),
    menu("Tools", Key::T, &[&[SECTION, SECTION_BOX, X_RAY], &[WALK, FLY, SAVE_VIEWPOINT], &ANNOTATING]),
    menu(
        "Capture",
        Key::P,
        &[
            &[SCREENSHOT, WINDOW_SHOT, COPY_SHOT, CUSTOM_SHOT],
            &MARKING,
            &[EXPORT_DRAWING],
            &[SAVE_VIEW, OPEN_VIEW, OPEN_BASELINE, END_COMPARISON],
        ],
    ),
    menu("Help", Key::H, &[&[HELP], &[RESTART_GRAPHICS]]),
];

/// Further shortcuts that people know from other programs.
pub const ALIASES: [Command; 2] = [REDO.key(CTRL, Key::Y), HELP.key(PLAIN, Key::F1)];

/// Ends the first of these that is active: a tool, walking, the selection, a comparison.
fn escape(state: &mut State) {
    let Some(document) = &mut state.document else { return };
    if document.tool.take().is_some() || document.locomotion.take().is_some() {
        return;
    }
    if document.selection.has_parts() || document.selected_tile().is_some() {
        document.selection.clear()
    } else {
        end_comparison(state)
    }
}

fn is_comparing(state: &State) -> bool {
    let compares = |document: &Document| document.is_frame_fixed || document.added_version().is_some();
    state.style_wipe.is_some() || state.document.as_ref().is_some_and(compares)
}

/// There is only one wipe, so a baseline's gives way.
fn toggle_style_wipe(state: &mut State) {
    state.style_wipe = if state.style_wipe.is_some() { None } else { Some(0.5) };
    if let Some(baseline) = &mut state.baseline {
        baseline.mode = Comparison::Live;
    }
}

/// Ends the comparison with the files' styles, or else with a baseline, or else with another version of the model.
fn end_comparison(state: &mut State) {
    let Some(document) = &mut state.document else { return };
    if state.style_wipe.take().is_some() {
        return;
    }
    if std::mem::take(&mut document.is_frame_fixed) {
        state.baseline = None;
    } else {
        state.actions.extend(document.added_version().map(Action::Remove));
    }
}

fn toggle_edges(document: &mut Document) {
    document.choose_mode(if document.shown_mode() == Mode::ShadedEdges { Mode::Shaded } else { Mode::ShadedEdges });
}

/// The first cut is horizontal, which gives a building's plan.
fn toggle_sections(document: &mut Document) {
    if std::mem::take(&mut document.view.sections).is_empty() {
        document.cut_across(document.upright().y_axis);
    }
}
