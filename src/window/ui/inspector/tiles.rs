//! The Tiles tab: how tiles are chosen, what they cost, and what the selected one is.

use egui::Ui;

use crate::base::text::grouped;
use crate::geometry::bounding_volume::Volume;
use crate::scene::stage::scene_state::TileTint;
use crate::scene::tileset::{Children, Refinement, Tile};
use crate::streaming::Frustum;
use crate::view::options::HELP;
use crate::view::{Options, View};
use crate::window::document::Document;
use crate::window::ui::outliner::properties;
use crate::window::ui::theme;
use crate::window::ui::widgets::number_field::Number;
use crate::window::ui::widgets::numbers::{self, Unit};
use crate::window::ui::widgets::{self, SavedIn, fact, option_row, section};

pub fn show(ui: &mut Ui, document: &mut Document, shows_volumes: &mut bool) {
    section(ui, "Choosing tiles", Some(SavedIn::View));
    controls(ui, &mut document.view);
    option_row(
        ui,
        "Volumes",
        "The bounding volume of each tile in view, coloured by level",
        shows_volumes,
        false,
        |ui, shown| ui.checkbox(shown, "Shown"),
    );
    counts(ui, document);
    section(ui, "Selected tile", None);
    match document.selected_tile() {
        Some(tile) => selected(ui, tile, document),
        None => _ = ui.weak("Click one in the picture or in the tree."),
    }
    for (staged, tileset) in document.stage.tilesets() {
        section(ui, &crate::base::text::printable(&document.stage.shown_name(staged.key)), None);
        fact(ui, "Version", format!("3D Tiles {}", tileset.version));
        properties::show(ui, &tileset.metadata, None);
    }
}

fn controls(ui: &mut Ui, view: &mut View) {
    let options = &mut view.options;
    let default = Options::default();
    option_row(ui, "Error limit", HELP.tile_error, &mut options.tile_error.0, default.tile_error.0, |ui, limit_px| {
        Number::logarithmic(1.0..=128.0, 1e-6..=1e9, Unit::Pixels).show(ui, limit_px)
    });
    option_row(ui, "Memory", HELP.tile_memory, &mut options.tile_memory.0, default.tile_memory.0, |ui, megabytes| {
        Number::logarithmic(16.0..=16_384.0, 1.0..=1e7, Unit::Megabytes).show(ui, megabytes)
    });
    let mut is_frozen = view.frozen_tiles.is_some();
    option_row(
        ui,
        "Freeze",
        "Keeps the tiles of this view, so that you can look at them from outside",
        &mut is_frozen,
        false,
        |ui, is_frozen| ui.checkbox(is_frozen, "Keep these tiles"),
    );
    view.frozen_tiles = is_frozen.then(|| view.viewpoint());
    option_row(
        ui,
        "Tint",
        "A colour for each level, or for each tile",
        &mut view.scene_state.tile_tint,
        None,
        |ui, tint| {
            let choices = [(None, "None"), (Some(TileTint::Level), "By level"), (Some(TileTint::Tile), "By tile")];
            widgets::list(ui, tint, choices.into_iter().map(|(tint, label)| (tint, label.to_owned())))
        },
    );
}

fn counts(ui: &mut Ui, document: &Document) {
    let status = &document.streaming.status;
    let count = |count: usize| grouped(count as u64);
    section(ui, "Counts", None);
    let levels = || status.in_view.iter().filter_map(|&key| Some(document.stage.get(key)?.tile()?.level));
    let levels = levels().min().zip(levels().max()).map_or(String::new(), |(min, max)| {
        if min == max { format!(", at level {min}") } else { format!(", at levels {min} to {max}") }
    });
    fact(ui, "Drawn", format!("{}{levels}", count(status.in_view.len())));
    fact(ui, "Visited", count(status.visited));
    fact(ui, "To read", count(status.missing));
    fact(ui, "Held", format!("{}, in {:.1} MB", count(status.held), status.held_bytes as f64 / 1e6));
    if let Some(warning) = status.memory_warning(&document.view) {
        ui.colored_label(theme::severity_color(ui, warning.severity), widgets::sentence(&warning.message));
    }
}

fn selected(ui: &mut Ui, tile: &Tile, document: &Document) {
    let labels: Vec<String> = (0..tile.contents.len()).map(|index| tile.content_label(index)).collect();
    fact(ui, "File", if labels.is_empty() { "None".to_owned() } else { labels.join(", ") });
    fact(ui, "Defined in", format!("{}, at {}", tile.file.label, tile.pointer));
    let place = match &tile.children {
        Children::Implicit(subtree, at) => format!(", at {:?}", &at.position[..subtree.tiling.dimensions as usize]),
        _ => String::new(),
    };
    fact(ui, "Level", format!("{}{place}", tile.level));
    fact(ui, "Refined by", if tile.refinement == Refinement::Add { "Adding" } else { "Replacing" });
    let frustum = Frustum::new(document.view.viewpoint());
    let error_px = frustum.screen_space_error_px(tile.geometric_error_m, frustum.distance_m(&tile.volume));
    fact(
        ui,
        "Error",
        format!("{}, or {} px on screen", numbers::length(tile.geometric_error_m), numbers::short(error_px)),
    );
    let shape = match tile.volume {
        Volume::Box(_) => "Box",
        Volume::Sphere { .. } => "Sphere",
        Volume::Region(..) => "Region",
    };
    fact(
        ui,
        "Volume",
        format!("{shape}, {}", (tile.volume.hull().half_size_m * 2.0).to_array().map(numbers::length).join(" × ")),
    );

    let own = document
        .streaming
        .status
        .findings
        .iter()
        .filter(|(_, finding)| finding.file.as_ref().is_some_and(|file| labels.contains(file)));
    for (_, finding) in own {
        ui.colored_label(
            theme::severity_color(ui, finding.severity),
            widgets::sentence(&crate::base::text::printable(&finding.message)),
        );
    }
    for metadata in [&tile.metadata].into_iter().chain(tile.contents.iter().map(|content| &content.metadata)) {
        properties::show(ui, metadata, None);
    }
}
