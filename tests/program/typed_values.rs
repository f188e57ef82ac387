//! Values are read as people type them, and nothing is misread without a word.

use crate::support::*;

#[test]
fn flags_take_a_decimal_comma_a_unit_and_any_letter_case() {
    let scene = line_scene(&[at(40.0, 60.0), at(200.0, 100.0)], 1.0, SOLID);
    let plain = scene.render("--line-width 2.5 --line-color #ff0000 --caps round --line-pattern 0xF0F0");
    let typed =
        scene.render("--line-width 2,5PX --line-color “#FF0000” --caps Round --line-pattern 0b1111000011110000");
    assert!(typed.differences(&plain, 0) == 0 && plain.differences(&scene.render(""), 0) > 0);
}

#[test]
fn what_could_mean_two_things_gets_a_note_that_strict_does_not_count() {
    let run = |flags: &str| Folder::new().run(&format!("render sample:restart -o a.png --size 8x8 --strict {flags}"));
    run("--line-pattern 0101").exits(0).says("hexadecimal");
    run("--line-pattern 1010").exits(0).says("decimal");
}

#[test]
fn a_rule_with_a_unit_hides_what_the_bare_number_does() {
    let render = |rule: &str| Folder::new().render(&format!("sample:village --size 120x90 {rule}"));
    let bare = render("--hide height>8.5");
    assert!(render("--hide height>850cm").differences(&bare, 0) == 0 && render("").differences(&bare, 0) > 0);
}

#[test]
fn a_misspelt_member_of_a_view_is_named_and_costs_only_itself() {
    let folder = Folder::new();
    let saved = folder.render("sample:restart --size 32x24 --background #ff0000 --save-view view.json");
    let mut record = folder.json("view.json");
    record["view"]["options"]["x_rey"] = true.into();
    folder.write("view.json", record.to_string());
    folder.run("render sample:restart --view view.json -o a.png --strict").exits(1).says("x_rey");
    assert_eq!(folder.picture("a.png").differences(&saved, 0), 0);
}

#[test]
fn a_bad_argument_is_not_echoed_with_its_control_characters() {
    for arguments in ["render a.glb -o a.png --mode \u{1b}[31m", "render --\u{1b}[31m"] {
        assert!(!Folder::new().run(arguments).exits(2).says("[31m").stderr.contains('\u{1b}'));
    }
}
