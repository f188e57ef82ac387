//! The list of materials.

use egui::PointerButton::{Primary, Secondary};

use super::*;

/// Opens a line for each name and width, each in a node of its own.
fn of_lines<'a>(lines: impl IntoIterator<Item = (&'a str, f32)>) -> Window {
    let mut scene = Gltf::default();
    for (row, (name, width)) in lines.into_iter().enumerate() {
        let material = scene.line_material(name, [1.0; 4], width, 0xFFFF);
        let start = Vec3::Y * row as f32;
        let line = scene.primitive(LINES, &[start, start + Vec3::X], &[], material);
        scene.draw("Part", line);
    }
    Window::of_scene(&scene)
}

fn widths(window: &mut Window) -> Vec<f32> {
    let document = window.document();
    document.editable_materials().into_iter().map(|id| document.style(id).line_width_px).collect()
}

fn labels(window: &mut Window) -> Vec<(String, usize)> {
    window.document().material_rows().into_iter().map(|row| (row.label, row.members.len())).collect()
}

#[test]
fn namesakes_and_look_alikes_fold_and_a_search_finds_one_among_them() {
    let mut window = of_lines([
        ("edge", 1.0),
        ("Pipe.001", 1.0),
        ("edge", 2.0),
        ("Pipe.002", 1.0),
        ("Pipe.003", 3.0),
        ("Duct", 1.0),
    ]);
    let expected = [("edge", 2), ("Pipe.001 and alike", 2), ("Pipe.003", 1), ("Duct", 1)];
    assert_eq!(labels(&mut window), expected.map(|(label, count)| (label.to_owned(), count)));
    assert!(window.paints("×2") && !window.paints("#2"));
    window.click("Unfold edge");
    assert!(window.paints("#2"));
    window.type_into(Role::TextInput, "Search materials", "E.002");
    window.click("Pipe.002");
    assert!(window.document().materials[0].material == 3 && !window.shows("Duct"));

    let names: Vec<String> = ('A'..='z').map(String::from).collect();
    assert_eq!(
        labels(&mut of_lines(names.iter().map(|name| (&**name, 1.0)))),
        [("A and alike".to_owned(), names.len())]
    );
}

#[test]
fn several_are_selected_with_ctrl_and_shift_and_a_field_says_where_they_differ() {
    let mut window = of_lines([("A", 1.0), ("B", 2.0), ("C", 3.0), ("D", 4.0)]);
    window.click("A");
    window.click_with("C", Primary, Modifiers::SHIFT);
    window.click_with("B", Primary, Modifiers::COMMAND);
    assert!(window.shows("2 selected") && window.paints("mixed"));
    window.type_into(Role::SpinButton, "Width", "1");
    assert!(widths(&mut window) == [1.0, 2.0, 1.0, 4.0] && !window.paints("mixed"));
}

#[test]
fn the_context_menu_copies_pastes_resets_isolates_and_selects() {
    let mut window = of_lines([("A", 5.0), ("B", 2.0), ("B", 3.0)]);
    let choose = |window: &mut Window, row: &str, entry: &str| {
        window.click_with(row, Secondary, Modifiers::NONE);
        window.click(entry);
    };
    choose(&mut window, "A", "Copy style");
    choose(&mut window, "B", "Paste style");
    assert_eq!(widths(&mut window), [5.0; 3]);
    choose(&mut window, "B", "Reset style");
    assert!(window.document().view.edits.is_empty());
    choose(&mut window, "B", "Select its parts");
    assert_eq!(window.document().selection.parts().len(), 2);
    choose(&mut window, "A", "Isolate");
    assert_eq!(window.document().stage.counts().segments, 1);
    window.press(Modifiers::SHIFT, Key::I);
    assert_eq!(window.document().stage.counts().segments, 3);
}

#[test]
fn pointing_at_a_row_lights_up_its_lines_and_changes_no_edit() {
    let mut window = of_lines([("A", 1.0), ("B", 2.0)]);
    window.0.get_by_label("B").hover();
    window.run_frames();
    let (state, panels) = window.0.state();
    let document = state.document.as_ref().unwrap();
    let styles = panels.shown_edits(document).styles_of(&document.stage.staged()[0]);
    assert!(styles[0].line_color.is_none() && styles[1].line_color.is_some() && document.view.edits.is_empty());
}

#[test]
fn a_model_opens_on_the_material_that_has_an_extension() {
    let mut window = of_lines([("Plain", 1.0), ("Styled", 2.0), ("Styled", 1.0)]);
    assert_eq!(window.document().materials.iter().map(|id| id.material).collect::<Vec<_>>(), [1, 2]);

    let (stage, mut view) = staged(sample("constant-lod"), Size { width: 64, height: 64 });
    view.options.find_edges = true;
    let document = Document::new(stage, view);
    assert!(!document.style(document.materials[0]).constant_lod.is_empty());
}

#[test]
fn each_section_says_truly_where_its_values_are_saved() {
    let mut window = Window::of("showcase");
    window.document().view.options.find_edges = true;
    window.run_frames();
    assert!(!window.shows("partly saved"));
    window.click("Edit all materials");
    assert!(window.shows("partly saved with the file"));
}
