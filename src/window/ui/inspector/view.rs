//! The View tab, and the other controls for options that belong to the view and not to the file.

use egui::Ui;

use crate::scene::Selector;
use crate::scene::model::Lens;
use crate::scene::model::style::Srgb;
use crate::scene::stage::scene_state::GlobePlacement;
use crate::view::Options;
use crate::view::camera::DEFAULT_FOV_DEGREES;
use crate::view::options::{DashUnits, HELP, Mode, UpAxis};
use crate::view::values::{Background, SkirtHeight};
use crate::window::document::Document;
use crate::window::settings::Settings;
use crate::window::ui::widgets::number_field::Number;
use crate::window::ui::widgets::numbers::Unit;
use crate::window::ui::widgets::{self, SavedIn, dropdown, option_row, row, section, segments};
use crate::window::workflow::{Action, PathPurpose};

const VIEW_ONLY: Option<SavedIn> = Some(SavedIn::View);

pub fn show(
    ui: &mut Ui,
    document: &mut Document,
    settings: &mut Settings,
    environment: Option<&str>,
    actions: &mut Vec<Action>,
) {
    section(ui, "Display", VIEW_ONLY);
    row(ui, "Mode", HELP.mode, false, |ui| mode_list(ui, document));
    let options = &mut document.view.options;
    let default = Options::default();
    ui.add_enabled_ui(options.mode == Mode::Wireframe, |ui| {
        option_row(ui, "Toggled fills", HELP.toggled_fills, &mut options.toggled_fills, false, |ui, shown| {
            ui.checkbox(shown, "Shown")
        });
    });
    if document.stage.has_own_edges() {
        ui.add_enabled_ui(options.mode == Mode::ShadedEdges, |ui| {
            option_row(ui, "More edges", HELP.find_edges, &mut options.find_edges, false, |ui, finds| {
                ui.checkbox(finds, "On parts that have none")
            })
        });
    }
    option_row(ui, "Channel", HELP.channel, &mut options.channel, default.channel, dropdown);
    option_row(ui, "Background", "Its colour, or none", &mut options.background, default.background, background);
    option_row(ui, "Samples", HELP.samples, &mut options.samples, default.samples, segments);

    section(ui, "Light", VIEW_ONLY);
    let name = environment.map_or("Studio…".to_owned(), crate::base::text::printable);
    let resets =
        row(ui, "Environment", "The built-in studio, or an equirectangular .hdr", environment.is_some(), |ui| {
            let response = ui.add_sized(ui.available_size(), egui::Button::new(name).truncate());
            if response.clicked() {
                actions.push(Action::Browse(PathPurpose::OpenEnvironment));
            }
            response
        });
    if resets {
        actions.push(Action::UseStudio);
    }
    option_row(ui, "Intensity", HELP.environment_intensity, &mut options.environment_intensity.0, 1.0, |ui, times| {
        Number::linear(0.0..=4.0, 0.0..=1e6, Unit::Times).show(ui, times)
    });
    option_row(ui, "Exposure", HELP.exposure, &mut options.exposure.0, 0.0, |ui, stops| {
        Number::linear(-6.0..=6.0, -64.0..=64.0, Unit::Stops).show(ui, stops)
    });
    remembered_switch(
        ui,
        "Occlusion",
        HELP.ambient_occlusion,
        &mut options.ambient_occlusion,
        &mut settings.ambient_occlusion,
    );
    ui.add_enabled_ui(environment.is_none(), |ui| {
        remembered_switch(ui, "Side light", HELP.side_light, &mut options.side_light, &mut settings.side_light)
    });
    option_row(ui, "Shadows", HELP.shadows, &mut options.shadows, default.shadows, |ui, is_on| {
        ui.checkbox(is_on, "On")
    });
    option_row(ui, "Sky", HELP.sky, &mut options.sky, default.sky, segments);

    section(ui, "Camera and scene", VIEW_ONLY);
    let (is_perspective, mut unused) = (!document.view.camera.is_orthographic(), DEFAULT_FOV_DEGREES);
    let degrees = match &mut document.view.camera.lens {
        Lens::Perspective { vertical_fov_degrees } => vertical_fov_degrees,
        Lens::Orthographic { .. } => &mut unused,
    };
    ui.add_enabled_ui(is_perspective, |ui| {
        option_row(ui, "Field of view", "Vertical, in degrees", degrees, DEFAULT_FOV_DEGREES, |ui, degrees| {
            Number::linear(10.0..=120.0, 0.1..=179.0, Unit::Degrees).show(ui, degrees)
        })
    });
    let before = (options.up_axis, document.view.scene_state.placement, document.view.scene_state.scene.clone());
    option_row(ui, "Up", HELP.up_axis, &mut options.up_axis, default.up_axis, segments);
    ui.add_enabled_ui([options.up_axis, settings.up_axis].contains(&UpAxis::Z), |ui| {
        let mut is_usual = settings.up_axis == UpAxis::Z;
        let about = "glTF has Y up, and so has each file that you open unless this is ticked";
        row(ui, "Other files", about, false, |ui| ui.checkbox(&mut is_usual, "Open with Z up"));
        settings.up_axis = if is_usual { UpAxis::Z } else { UpAxis::Y };
    });
    scene_state(ui, document);
    if before
        != (document.view.options.up_axis, document.view.scene_state.placement, document.view.scene_state.scene.clone())
    {
        document.reframes_when_staged = true;
    }
}

fn mode_list(ui: &mut Ui, document: &mut Document) -> egui::Response {
    let mut mode = document.shown_mode();
    let response = dropdown(ui, &mut mode);
    if response.changed() {
        document.choose_mode(mode);
    }
    response
}

/// Shows a switch that is on by default, and whose value is remembered in the settings.
fn remembered_switch(ui: &mut Ui, label: &str, about: &str, option: &mut bool, setting: &mut bool) {
    let before = *option;
    option_row(ui, label, about, option, true, |ui, is_on| ui.checkbox(is_on, "On"));
    if *option != before {
        *setting = *option;
    }
}

fn background(ui: &mut Ui, background: &mut Background) -> egui::Response {
    let mut is_transparent = *background == Background::Transparent;
    let mut unused = Srgb([134; 3]);
    let color = if let Background::Color(color) = background { color } else { &mut unused };
    let response = ui.add_enabled_ui(!is_transparent, |ui| widgets::color::edit(ui, color)).inner;
    let tick = ui.checkbox(&mut is_transparent, "None");
    if tick.changed() {
        *background = if is_transparent { Background::Transparent } else { Background::SLATE };
    }
    response
}

fn scene_state(ui: &mut Ui, document: &mut Document) {
    let stage = &document.stage;
    let scene_state = &mut document.view.scene_state;
    let about = "Whether the model is on the WGS84 globe, which decides its up and its skirts' down";
    option_row(ui, "Placement", about, &mut scene_state.placement, GlobePlacement::Auto, segments);
    let longest = |names: Vec<Vec<&'_ str>>| {
        names.into_iter().max_by_key(Vec::len).unwrap_or_default().into_iter().map(str::to_owned).collect::<Vec<_>>()
    };
    let scenes = longest(stage.models().map(|model| model.scenes.iter().map(|scene| &*scene.name).collect()).collect());
    if scenes.len() > 1 {
        choice(ui, "Scene", &scenes, &mut scene_state.scene);
    }
    let variants = longest(stage.models().map(|model| model.variants.iter().map(String::as_str).collect()).collect());
    if !variants.is_empty() {
        choice(ui, "Variant", &variants, &mut scene_state.variant);
    }
}

fn choice(ui: &mut Ui, label: &str, names: &[String], selector: &mut Option<Selector>) {
    let before = selector.as_ref().and_then(|selector| selector.find(names.iter().map(String::as_str)));
    let mut chosen = before;
    let named = names
        .iter()
        .enumerate()
        .map(|(index, name)| (Some(index), if name.is_empty() { format!("{label} {index}") } else { name.clone() }));
    option_row(ui, label, "One of the file's own", &mut chosen, None, |ui, chosen| {
        widgets::list(ui, chosen, [(None, "Default".to_owned())].into_iter().chain(named))
    });
    if chosen != before {
        *selector = chosen.map(Selector::Index);
    }
}

pub fn dashes(ui: &mut Ui, options: &mut Options) {
    let default = Options::default();
    section(ui, "All dashes and caps", VIEW_ONLY);
    option_row(ui, "Measured in", HELP.dash_units, &mut options.dash_units, default.dash_units, |ui, units| {
        let choices = [
            (DashUnits::Screen, "Pixels"),
            (DashUnits::Width, "Line widths"),
            (DashUnits::World, "World metres"),
            (DashUnits::Model, "The mesh's units"),
        ];
        widgets::list(ui, units, choices.into_iter().map(|(units, name)| (units, name.to_owned())))
    });
    let (slider, unit) = match options.dash_units {
        DashUnits::Screen => (0.5..=16.0, Unit::Pixels),
        DashUnits::Width => (0.25..=4.0, Unit::Times),
        DashUnits::World => (1e-3..=1e3, Unit::Metres),
        DashUnits::Model => (1e-3..=1e3, Unit::Plain),
    };
    let number = Number::logarithmic(slider, 1e-9..=1e9, unit);
    option_row(ui, "Bit length", HELP.dash_scale, &mut options.dash_scale.0, 1.0, |ui, length| number.show(ui, length));
    option_row(ui, "Dash ends", HELP.dash_ends, &mut options.dash_ends, default.dash_ends, segments);
    option_row(ui, "Caps", HELP.caps, &mut options.caps, default.caps, segments);
}

pub fn strings(ui: &mut Ui, document: &mut Document) {
    if document.stage.counts().strings == 0 {
        return;
    }
    section(ui, "Restart strings", VIEW_ONLY);
    let about = "Gives each run between restarts its own hue, and a dot where it starts. A click selects one";
    option_row(ui, "Tint strings", about, &mut document.view.scene_state.string_tint, false, widgets::tick);
}

pub fn terrain(ui: &mut Ui, document: &mut Document) {
    let Some(tile_m) = document.stage.tile_width_m() else { return };
    let options = &mut document.view.options;
    let default = Options::default();
    section(ui, "Terrain", VIEW_ONLY);
    let about = "In world metres; 0 for none. Until it is set, each tile's is 5% of its width";
    option_row(ui, "Skirt height", about, &mut options.skirt_height, default.skirt_height, |ui, height| {
        let mut metres = height.for_tile_m(tile_m);
        let response = Number::linear(0.0..=tile_m / 2.0, 0.0..=1e12, Unit::Metres).show(ui, &mut metres);
        if response.changed() {
            *height = SkirtHeight::Metres(metres);
        }
        response
    });
    option_row(ui, "Tint", HELP.terrain_tint, &mut options.terrain_tint, default.terrain_tint, dropdown);
}
