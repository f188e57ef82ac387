//! Runs the real window on a virtual display.

use crate::support::desktop::{Desktop, until};
use crate::support::*;

fn zigzag(color: [f32; 4]) -> Vec<u8> {
    let mut scene = Gltf::default();
    scene.draw_line(&[Vec3::ZERO, Vec3::X, Vec3::ONE, Vec3::Y], color, 8.0, SOLID);
    scene.glb()
}

fn shows(picture: &Picture, color: [f32; 4]) -> bool {
    picture.0.pixels().filter(|pixel| pixel.0 == color.map(|channel| channel as u8 * 255)).count() > 200
}

/// Opens the window in a folder that has a red `a.glb` and a green `b.glb`.
fn desktop(arguments: &str) -> Desktop {
    let folder = Folder::new();
    for (name, color) in [("a.glb", RED), ("b.glb", GREEN)] {
        folder.write(name, zigzag(color));
    }
    Desktop::open(folder, arguments)
}

/// Opens `a.glb`, turns the camera, and returns a screenshot.
fn orbited() -> (Desktop, String, Picture) {
    let mut desktop = desktop("a.glb");
    desktop.await_title("a.glb - linework");
    let (_, first) = desktop.screenshot();
    desktop.xdotool("mousemove 150 100 sleep 0.3 mousedown 1 sleep 0.3 mousemove 180 110 sleep 0.3 mousemove 210 120 sleep 0.3 mouseup 1");
    let (name, turned) = desktop.await_picture("the camera to turn", |picture| picture.differences(&first, 8) > 500);
    (desktop, name, turned)
}

#[test]
fn files_dropped_together_make_one_scene_and_a_bad_one_leaves_it_open() {
    let mut desktop = desktop("");
    desktop.drop_files(&["a.glb", "b.glb"]);
    desktop.await_title("a.glb and 1 more - linework");
    let (_, before) = desktop.screenshot();
    desktop.folder.write("bad.glb", "glTF");
    desktop.drop_files(&["bad.glb"]);
    desktop.xdotool("sleep 0.5");
    // The message is not in the picture.
    assert_eq!(desktop.screenshot().1.differences(&before, 0), 0);
    desktop.drop_files(&["b.glb"]);
    desktop.await_title("b.glb - linework");
}

#[test]
fn a_screenshot_is_what_render_draws_and_dropping_it_brings_its_view_back() {
    let (mut desktop, name, turned) = orbited();
    assert_eq!(desktop.folder.render(&format!("a.glb --view {name}")).differences(&turned, 0), 0);
    desktop.xdotool("key 7");
    desktop.await_picture("the top view", |picture| picture.differences(&turned, 8) > 500);
    desktop.drop_files(&[&name]);
    desktop.await_picture("the view to come back", |picture| picture.differences(&turned, 0) == 0);
}

#[test]
fn a_changed_file_reloads_under_the_same_camera_after_a_half_written_save() {
    let (mut desktop, name, turned) = orbited();
    desktop.folder.write("a.glb", &zigzag(BLUE)[..200]);
    desktop.xdotool("sleep 1");
    assert_eq!(desktop.screenshot().1.differences(&turned, 0), 0);
    desktop.folder.write("a.glb", zigzag(BLUE));
    let (_, reloaded) = desktop.await_picture("the new version", |picture| shows(picture, BLUE));
    assert_eq!(desktop.folder.render(&format!("a.glb --view {name}")).differences(&reloaded, 0), 0);
}

#[test]
fn a_dropped_style_sheet_is_applied_and_follows_its_file() {
    let mut desktop = desktop("a.glb");
    let sheet = |color: &str| json!({"linework_styles": 1, "rules": [{"line_color": color}]}).to_string();
    desktop.await_title("a.glb - linework");
    desktop.folder.write("styles/house.json", sheet("#00ff00"));
    desktop.drop_files(&["styles/house.json"]);
    desktop.await_picture("the sheet's colour", |picture| shows(picture, GREEN));
    desktop.folder.write("styles/house.json", sheet("#0000ff"));
    desktop.await_picture("the sheet's new colour", |picture| shows(picture, BLUE));

    // The file's own red shows on screen while O is held, and behind the wipe.
    let shows_red = |desktop: &Desktop, is_shown: bool| {
        until("the file's own styles", || ((desktop.pixels_of([255, 0, 0]) > 100) == is_shown).then_some(()))
    };
    for (action, is_shown) in [("keydown o", true), ("keyup o", false), ("key shift+o", true), ("key Escape", false)] {
        desktop.xdotool(action);
        shows_red(&desktop, is_shown);
    }
}

#[test]
fn unsaved_work_outlasts_a_signal_and_a_kill() {
    for signal in ["TERM", "KILL"] {
        let mut desktop = desktop("a.glb");
        desktop.await_title("a.glb - linework");
        desktop.folder.write("house.json", r##"{"linework_styles": 1, "rules": [{"line_color": "#0000ff"}]}"##);
        desktop.drop_files(&["house.json"]);
        let recovery_file = until("a recovery file", || {
            let mut names = desktop.folder.path("linework/recovery").read_dir().ok()?.flatten();
            names.find_map(|file| file.file_name().into_string().ok().filter(|name| name.ends_with(".json")))
        });
        desktop.restart_after(signal, "");
        desktop.drop_files(&[&format!("linework/recovery/{recovery_file}")]);
        desktop.await_title("a.glb - linework");
        desktop.await_picture("the edit to come back", |picture| shows(picture, BLUE));
    }
}

#[test]
fn the_arrows_step_through_the_folder_and_settings_are_remembered() {
    let mut desktop = desktop("a.glb");
    desktop.await_title("a.glb - linework");
    desktop.xdotool("key Right");
    desktop.await_title("b.glb - linework");
    assert!(shows(&desktop.screenshot().1, GREEN));
    desktop.xdotool("key g key ctrl+q");
    until("the program to end", || (!desktop.is_running()).then_some(()));
    let settings = desktop.folder.json("linework/settings.json");
    assert!(settings["show_grid"] == true && settings["recent"][0].as_str().unwrap().ends_with("b.glb"));
}

#[test]
fn watching_outlasts_the_folder_being_made_anew() {
    let folder = Folder::new();
    folder.write("out/a.glb", zigzag(RED));
    let mut desktop = Desktop::open(folder, "out/a.glb");
    desktop.await_title("a.glb - linework");
    std::fs::remove_dir_all(desktop.folder.path("out")).unwrap();
    desktop.xdotool("sleep 1");
    desktop.folder.write("out/a.glb", zigzag(BLUE));
    desktop.await_picture("the new version", |picture| shows(picture, BLUE));
}

#[test]
fn a_view_whose_model_is_elsewhere_waits_for_it() {
    let folder = Folder::new();
    folder.write("elsewhere/a.glb", zigzag(RED));
    let wanted = folder.render("elsewhere/a.glb --size 400x300 --camera top --line-width 3");
    let mut desktop = Desktop::open(folder, "--view rendered.png");
    desktop.drop_files(&["elsewhere/a.glb"]);
    desktop.await_title("a.glb - linework");
    assert_eq!(desktop.screenshot().1.differences(&wanted, 0), 0);
}

#[test]
fn a_dropped_tileset_streams_in_and_its_screenshot_is_what_render_draws() {
    let folder = Folder::with_tileset(tiles::two_levels());
    let mut desktop = Desktop::open(folder, "--tile-error 1");
    desktop.drop_files(&["tileset.json"]);
    desktop.await_title(&format!("{} - linework", desktop.folder.path("").file_name().unwrap().display()));
    let (name, shot) = desktop.screenshot();
    assert!(shows(&shot, GREEN) && shows(&shot, BLUE) && !shows(&shot, RED));
    assert_eq!(desktop.folder.render(&format!("tileset.json --view {name} --strict")).differences(&shot, 0), 0);
}

#[test]
fn a_screenshot_of_a_difference_is_the_difference() {
    let folder = Folder::new();
    folder.write("a.glb", zigzag(RED));
    folder.render("a.glb --size 400x300 --line-width 3");
    folder.write("a.glb", zigzag(GREEN));
    let mut desktop = Desktop::open(folder, "a.glb rendered.png");
    desktop.await_title("a.glb - linework");
    desktop.xdotool("sleep 1 mousemove 124 76 sleep 0.3 click 1");
    let (name, shot) = desktop.await_picture("the difference", |picture| !shows(picture, GREEN));
    assert!(
        name.contains("a-difference-") && shot.0.pixels().filter(|pixel| pixel.0 == [220, 0, 30, 255]).count() > 200
    );
}

#[test]
fn the_window_carries_on_with_a_new_device_whether_its_threads_share_one_or_not() {
    for adapter in ["software", "hardware"] {
        let folder = Folder::new();
        folder.write("a.glb", zigzag(RED));
        folder.write("b.glb", zigzag(GREEN));
        let mut desktop = Desktop::open_with(folder, "a.glb", &[("LINEWORK_ADAPTER", adapter)]);
        desktop.await_title("a.glb - linework");
        desktop.xdotool("key 7 key ctrl+F5 sleep 1 key Right");
        desktop.await_title("b.glb - linework");
        let (_, before) = desktop.screenshot();
        // This screenshot is asked for as the device goes.
        let (_, after) = desktop.screenshot_by("--delay 0 ctrl+F5 F12");
        assert!(shows(&before, GREEN) && after.differences(&before, 0) == 0);
        until("the model on the screen", || (desktop.pixels_of([0, 255, 0]) > 200).then_some(()));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn resizing_loading_and_streaming_on_a_shared_device_pass_vulkans_validation() {
    let folder = Folder::new();
    let settings = [
        "debug_action = VK_DBG_LAYER_ACTION_LOG_MSG",
        "log_filename = validation.log",
        // The layer announces itself at the level of information.
        "report_flags = error,info",
        "enables = VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT",
    ];
    folder.write("vk_layer_settings.txt", settings.map(|setting| format!("khronos_validation.{setting}\n")).concat());
    folder.write("cloud.glb", crate::clouds::cloud(2).glb());
    for (name, bytes) in [
        ("showcase.glb", &include_bytes!("../../assets/showcase.glb")[..]),
        ("village.zip", include_bytes!("../../assets/village.zip")),
    ] {
        folder.write(name, bytes);
    }
    let mut desktop =
        Desktop::open_with(folder, "showcase.glb", &[("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation")]);
    for name in ["village.zip", "cloud.glb", "showcase.glb"] {
        desktop.drop_files(&[name]);
        for step in 0..12 {
            desktop.resize(640 + 8 * step, 400 + 4 * (step % 3));
            desktop.xdotool("mousemove 150 150 click 4 sleep 0.1");
        }
        desktop.await_title(&format!("{name} - linework"));
        desktop.screenshot();
    }
    let log = std::fs::read_to_string(desktop.folder.path("validation.log")).unwrap();
    assert!(log.contains("SYNCHRONIZATION_VALIDATION"), "the layer is missing: scripts/test installs it");
    // The window system may resize a window again while its surface is configured, and naga declares every sample mask
    // as a scalar, where Vulkan asks for an array.
    let is_known = |line: &str| line.contains("imageExtent-01274") || line.contains("SampleMask-04359");
    let errors = log.lines().filter(|line| line.contains("Validation Error") && !is_known(line));
    assert_eq!(Vec::from_iter(errors), [""; 0]);
}

#[test]
fn the_window_draws_and_takes_keys_on_wayland() {
    let folder = Folder::new();
    folder.write("a.glb", zigzag(GREEN));
    let mut desktop = Desktop::open_on_wayland(folder, "a.glb");
    until("the model on the screen", || (desktop.pixels_of([0, 255, 0]) > 200).then_some(()));
    let (name, shot) = desktop.screenshot();
    assert_eq!(desktop.folder.render(&format!("a.glb --view {name}")).differences(&shot, 0), 0);
}

#[test]
fn the_native_file_dialog_has_its_title_and_opens_what_is_chosen() {
    let desktop = desktop("a.glb");
    desktop.await_title("a.glb - linework");
    desktop.xdotool("key ctrl+o");
    desktop.focus("^Open.a.model$");
    desktop.xdotool(&format!("sleep 1 key ctrl+l type {}", desktop.folder.path("b.glb").display()));
    until("the dialog to take the name", || {
        desktop.xdotool("sleep 0.5 key Return");
        desktop.xdotool("search --name ^b.glb").lines().next().map(drop)
    });
}

#[test]
fn a_screenshot_can_have_the_panels_round_the_model() {
    let mut desktop = desktop("b.glb");
    until("the model on the screen", || (desktop.pixels_of([0, 255, 0]) > 200).then_some(()));
    let (_, shot) = desktop.screenshot_by("shift+F12");
    assert!(shows(&shot, GREEN) && shot.0.width() > 400 && shot.0.height() > 300);
}

#[test]
fn a_users_environment_lights_the_model_on_a_new_device_too() {
    let folder = Folder::with(&lighting::chalk(WHITE, |_| json!({})));
    folder.write("sky.hdr", lighting::hdr(8, |_, _| 0.5));
    let mut desktop = Desktop::open(folder, "model.glb --environment sky.hdr --sky blurred");
    desktop.await_title("model.glb - linework");
    let (_, before) = desktop.screenshot();
    // Restarts that the user asks for never make the window give up.
    for _ in 0..5 {
        desktop.xdotool("key ctrl+F5 sleep 1");
    }
    desktop.screenshot().1.assert_like(&before);
}
