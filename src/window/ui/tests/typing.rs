//! Numbers that are typed, nudged and copied.

use super::*;

#[test]
fn a_field_takes_units_and_commas_and_says_what_it_does_not_take() {
    let mut window = Window::of("constant-lod");
    window.click("Graph paper");
    let mut min_after = |field: &str, text: &str, remark: &str| {
        window.type_into(Role::SpinButton, field, text);
        assert_eq!(window.state().notices.pop().map(|notice| notice.text).unwrap_or_default(), remark);
        window.style().constant_lod[&TextureSlot::BaseColor].min_clamp_m
    };
    assert_eq!(min_after("Min clamp", "0,5", ""), 0.5);
    assert_eq!(min_after("Max clamp", "2 km", ""), 0.5);
    assert_eq!(min_after("Min clamp", "-5", "Min clamp is held at 0 m, the least that it can be."), 0.0);
    assert_eq!(min_after("Min clamp", "2 km", ""), 2000.0);
    assert_eq!(
        min_after(
            "Min clamp",
            "far",
            "Min clamp stays at 2000 m. It takes a value like 2.5 m, 40 mm or 6 in, and not \"far\"."
        ),
        2000.0
    );

    let mut window = Window::of_line(Value::Null);
    window.type_into(Role::TextInput, "Pattern", "dashed");
    assert!(window.shows("Pattern stays at 0x"));
}

#[test]
fn typing_after_a_click_replaces_a_text_fields_value() {
    let mut window = Window::of_line(Value::Null);
    window.0.get_by_role_and_label(Role::TextInput, "Pattern").click();
    window.run_frames();
    window.0.get_by_role_and_label(Role::TextInput, "Pattern").type_text("0x00FF");
    window.run_frames();
    assert_eq!(window.style().line_pattern, 0x00FF);
}

#[test]
fn a_field_that_is_entered_and_left_keeps_every_digit() {
    let mut window = Window::of("terrain");
    window.type_into(Role::SpinButton, "Skirt height", "3312345.5");
    window.0.get_by_value("3312 km").focus();
    window.run_frames();
    window.press(Modifiers::NONE, Key::Enter);
    assert_eq!(window.document().view.options.skirt_height, SkirtHeight::Metres(3_312_345.5));
}

#[test]
fn the_arrows_nudge_a_slider_that_has_just_been_dragged() {
    let mut window = Window::of_line(Value::Null);
    let rail = window.0.get_by_role_and_label(Role::Slider, "Width").rect();
    window.drag(&[rail.left_center() + vec2(5.0, 0.0), rail.center()]);
    let dragged_px = window.style().line_width_px;
    for key in [Key::ArrowRight, Key::ArrowRight, Key::ArrowLeft] {
        window.press(Modifiers::NONE, key);
    }
    assert!(dragged_px > 2.0 && dragged_px.fract() == 0.0);
    assert_eq!((window.style().line_width_px, window.actions()), (dragged_px + 1.0, Vec::new()));
}

#[test]
fn the_status_bar_rounds_a_position_and_copying_gives_every_digit() {
    let mut window = Window::of_line(Value::Null);
    let spot = window.spot_near(DVec3::X);
    window.0.hover_at(spot);
    window.run_frames();
    assert!(window.shows("Y 0.000  Z 0.000 m"));
    window.0.event(egui::Event::Copy);
    window.0.step();
    let copied = format!("{},0,0", window.panels().viewport.hovered.unwrap().position_m.x);
    assert_eq!(window.0.output().platform_output.commands, [egui::OutputCommand::CopyText(copied)]);
}
