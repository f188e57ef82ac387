//! Features, rules and tiles, on the village sample.

use super::*;
use crate::analysis::pick::{self, Hit};
use crate::scene::features::condition::text_of;
use crate::scene::stage::scene_state::TileTint;

impl Window {
    fn of_village() -> Self {
        let mut window = Self::of("village");
        window.await_tiles();
        window
    }

    fn await_tiles(&mut self) {
        self.run_frames();
        while !self.document().has_all_tiles() {
            std::thread::yield_now();
            self.run_frames();
        }
        self.run_frames();
    }

    fn drawn_levels(&mut self) -> Vec<u32> {
        self.await_tiles();
        let document = self.document();
        let level_of = |&key| document.stage.get(key).unwrap().tile().unwrap().level;
        document.streaming.status.in_view.iter().map(level_of).collect()
    }

    /// Returns the first position, row by row, at which a click hits a feature.
    fn find_building(&mut self) -> Option<Pos2> {
        let (corner, document) = (self.panels().viewport.rect.min, self.document());
        let size = document.view.size;
        let pixels = (0..size.height).step_by(3).flat_map(|y| (0..size.width).step_by(3).map(move |x| [x, y]));
        let is_building = |&pixel: &[u32; 2]| {
            let hit = pick::pick(&document.stage, &document.view, pixel.map(f64::from).into());
            hit.is_some_and(|hit| hit.address.feature.is_some())
        };
        pixels.into_iter().find(is_building).map(|[x, y]| corner + vec2(x as f32, y as f32))
    }

    fn click_building(&mut self) {
        let place = self.find_building().unwrap();
        self.drag(&[place]);
    }

    fn choose(&mut self, list: &str, item: &str) {
        self.0.get_by_role_and_label(Role::ComboBox, list).click();
        self.run_frames();
        self.click(item);
    }
}

#[test]
fn a_click_selects_one_building_whose_properties_are_copied_and_which_hides_alone() {
    let mut window = Window::of_village();
    window.click_building();
    let properties = window.document().selection.click().unwrap().description.properties.clone();
    assert!(window.shows(&text_of(&properties["use"])));
    window.0.get_by_label("Copy").click();
    window.0.step();
    let copied = egui::OutputCommand::CopyText(format!("{:#}", Value::Object(properties.clone())));
    assert!(window.0.output().platform_output.commands.contains(&copied));

    window.click("Hide");
    window.await_tiles();
    window.click_building();
    assert_ne!(window.document().selection.click().unwrap().description.properties, properties);
}

#[test]
fn several_buildings_that_are_hidden_together_stay_hidden_at_another_level_of_detail() {
    let hits_in = |document: &Document| -> Vec<(Value, Hit)> {
        let size = document.view.size;
        let pixels = (0..size.height).step_by(5).flat_map(|y| (0..size.width).step_by(5).map(move |x| [x, y]));
        let hits = pixels.filter_map(|pixel| pick::pick(&document.stage, &document.view, pixel.map(f64::from).into()));
        let id_of = |hit: &Hit| hit.describe(document.stage.get(hit.address.node.model)?).properties.get("id").cloned();
        hits.filter_map(|hit| Some((id_of(&hit)?, hit))).collect()
    };
    let mut window = Window::of_village();
    let coarse_levels = window.drawn_levels();
    let document = window.document();
    let (hits, stage) = (hits_in(document), document.stage.clone());
    let chosen = [&hits[0], &hits[hits.len() - 1]];
    assert_ne!(chosen[0].0, chosen[1].0);
    for (_, hit) in chosen {
        document.toggle_selected(|document| document.select_hit(*hit, &stage));
    }
    document.hide_selection();
    document.view.options.tile_error.0 = 1.0;
    assert_ne!(window.drawn_levels(), coarse_levels);
    let left = hits_in(window.document());
    assert!(!left.is_empty() && left.iter().all(|(id, _)| chosen.iter().all(|(hidden, _)| id != hidden)));
}

#[test]
fn rules_are_typed_removed_and_made_from_the_legend() {
    let mut window = Window::of_village();
    window.click("Rules");
    window.type_into(Role::TextInput, "Rule", "hieght > 3");
    window.await_tiles();
    assert!(window.shows("Nothing in view has a property named hieght") && window.find_building().is_none());
    window.click("Remove Only: hieght > 3");

    window.choose("Colour by", "use");
    window.await_tiles();
    window.click("barn");
    assert!(window.shows("Hide: use = barn") && window.shows("workshop"));
}

#[test]
fn the_tiles_tab_sets_the_limit_freezes_tints_and_describes_the_selected_tile() {
    let mut window = Window::of_village();
    window.click("Tiles");
    window.type_into(Role::SpinButton, "Error limit", "1");
    assert!(window.drawn_levels() == [2; 16] && window.shows("16, at level 2"));
    window.click("Keep these tiles");
    let camera = &mut window.document().view.camera;
    camera.eye = camera.target.lerp(camera.eye, 200.0);
    assert_eq!(window.drawn_levels(), [2; 16]);
    window.click("Keep these tiles");
    assert_eq!(window.drawn_levels(), [0]);

    window.choose("Tint", "By level");
    assert_eq!(window.document().view.scene_state.tile_tint, Some(TileTint::Level));
    let middle = window.panels().viewport.rect.center();
    window.drag(&[middle]);
    assert!(window.shows("village.zip") && window.shows("tileset.json, at /root") && window.shows("Replacing"));
}

#[test]
fn a_material_that_tiles_share_has_one_row_and_its_edit_holds_for_tiles_still_to_come() {
    let mut window = Window::of_village();
    window.click("Footpaths");
    window.type_into(Role::SpinButton, "Width", "9");
    window.document().view.options.tile_error.0 = 1.0;
    assert_eq!(window.drawn_levels(), [2; 16]);
    assert_eq!(window.0.query_all_by_role_and_label(Role::Button, "Footpaths").count(), 1);
    let document = window.document();
    let paths = document
        .stage
        .material_ids()
        .filter(|id| document.stage.model(id.model).material_label(id.material) == "Footpaths");
    let widths: Vec<f32> = paths.map(|id| document.style(id).line_width_px).collect();
    assert!(widths.len() > 1 && widths.iter().all(|&width| width == 9.0), "{widths:?}");
}

#[test]
fn the_tree_lists_a_tiles_children_only_once_it_is_opened() {
    let mut window = Window::of_village();
    assert!(window.shows("tiles/0/0-0.glb") && !window.shows("tiles/2/0-0.glb"));
    window.click("Expand tiles/0/0-0.glb");
    window.click("Expand tiles/1/0-0.glb");
    assert!(window.shows("tiles/2/0-0.glb") && !window.shows("tiles/2/3-3.glb"));
}

#[test]
fn on_the_globe_places_and_sizes_are_geodetic() {
    let mut window = Window::of_village();
    window.click_building();
    let middle = window.panels().viewport.rect.center();
    window.0.hover_at(middle);
    window.run_frames();
    assert!(window.shows("° E  46.") && window.shows(" m east, "));
}

#[test]
fn a_first_cut_goes_through_what_is_in_view_wherever_the_camera_is_focused() {
    let mut window = Window::of_village();
    let camera = &mut window.document().view.camera;
    camera.target = camera.eye.lerp(camera.target, 3.0);
    window.press(Modifiers::NONE, Key::C);
    let document = window.document();
    assert!(document.stage.bounds.contains(document.view.sections[0].point));
}

#[test]
fn checking_all_tiles_lists_a_fault_of_the_tiler_and_a_click_goes_to_its_place() {
    let strip = |from_x: f32, to_x: f32| {
        let corners = [(from_x, 0.0), (from_x, 10.0), (to_x, 10.0), (to_x, 0.0)].map(|(x, z)| Vec3::new(x, 0.0, z));
        let mut scene = Gltf::default();
        let material = scene.material("Ground", [1.0; 4], json!({}));
        let quad = scene.primitive(TRIANGLES, &corners, &[0, 1, 2, 0, 2, 3], material);
        scene.draw("Ground", quad);
        let uri = format!("data:;base64,{}", base64::Engine::encode(&base64::prelude::BASE64_STANDARD, scene.glb()));
        let volume = json!({"box": [50, -5, 0, 50, 0, 0, 0, 5, 0, 0, 0, 1]});
        json!({"boundingVolume": volume, "geometricError": 0, "refine": "REPLACE", "content": {"uri": uri}})
    };
    let mut root = strip(0.0, 100.0);
    root["children"] = json!([strip(0.0, 80.0)]);
    let bytes = json!({"asset": {"version": "1.1"}, "geometricError": 9, "root": root}).to_string().into();
    let mut window = Window::new(Some(testing::open(&Location::Memory { name: "tileset.json".to_owned(), bytes })));
    window.panels().inspector.tab = Tab::Findings;
    window.run_frames();
    assert!(!window.shows("tile-hole"));

    window.click("Check all tiles");
    window.0.get_by_label_contains("leave a hole").click();
    window.run_frames();
    assert!((85.0..95.0).contains(&window.document().view.camera.target.x) && !window.shows("Check all tiles"));
}

#[test]
fn a_pasted_url_is_opened_and_other_text_is_not() {
    let mut window = Window::new(None);
    for text in ["a note", " https://tiles.test/tileset.json?key=1\n"] {
        window.0.event(egui::Event::Paste(text.to_owned()));
        window.run_frames();
    }
    let url = "https://tiles.test/tileset.json?key=1".into();
    assert_eq!(window.actions(), [Action::UsePaths(crate::window::workflow::PathPurpose::OpenFiles, vec![url])]);
}
