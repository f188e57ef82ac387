//! `inspect` and `check` as the gate of a release: many files, accepted findings, blank pictures and allowances.

use crate::support::tiles::*;
use crate::support::*;

const CHECK: &str = "check models --baselines baselines --report report --size 96x64";

/// Returns a model in which each of the first `count` of eight nodes has an error.
fn with_bad_nodes(count: usize) -> Vec<u8> {
    let mut scene = Gltf::default();
    for index in 0..8 {
        let node = scene.draw_triangles("Block", &block(LEFT, -90.0, 0.0), RED);
        if index < count {
            scene.json["nodes"][node]["scale"] = json!("large");
        }
    }
    scene.glb()
}

/// Adds a tileset in `models/site`.
fn add_tileset(folder: &Folder) {
    folder.write_tileset("models/site/tileset.json", two_levels());
    patches().into_iter().for_each(|(name, bytes)| folder.write(&format!("models/site/{name}"), bytes));
}

#[test]
fn a_folder_is_inspected_file_by_file_and_an_unreadable_one_costs_only_itself() {
    let folder = Folder::new();
    folder.write("models/a.glb", "glTF");
    folder.write("models/deep/b.glb", with_bad_nodes(0));
    add_tileset(&folder);
    let report = folder.run("inspect models --json").exits(1).json();
    let brief = |file: &Value| json!([file["path"], file["findings"][0]["code"]]);
    assert_eq!(
        Value::from_iter(report["files"].as_array().unwrap().iter().map(brief)),
        json!([["a.glb", "file-malformed"], ["deep/b.glb", null], ["site/tileset.json", null]])
    );
    folder.run("inspect models/deep/b.glb gone.glb").exits(1).says("gone.glb").says("in 2 files, errors: 1,");
    folder.run("inspect models/deep models/site").exits(0).says("models/site/tileset.json");
    folder.run("inspect gone.glb").exits(2);
}

#[test]
fn findings_fold_unless_all_are_asked_for() {
    let folder = Folder::new();
    folder.write("a.glb", with_bad_nodes(7));
    let counts = |flags: &str| {
        let report = folder.run(&format!("inspect a.glb --json {flags}")).exits(1).json();
        Value::from_iter(report["findings"].as_array().unwrap().iter().map(|finding| finding["count"].clone()))
    };
    assert_eq!([counts(""), counts("--all")], [json!([7]), json!([1; 7].to_vec())]);
}

#[test]
fn known_findings_pass_and_a_new_one_fails_by_name_in_both_commands() {
    let folder = Folder::new();
    folder.write("models/a.glb", with_bad_nodes(7));
    folder.write("known.json", folder.run("inspect models --json --all").exits(1).stdout);
    folder.run("inspect models --known known.json --strict").exits(0).says("ignored or known: 7");
    folder.run("inspect models/a.glb --known known.json").exits(0);
    folder.run(&format!("{CHECK} --strict --update")).exits(1);
    folder.run(&format!("{CHECK} --strict --update --known known.json")).exits(0);

    folder.write("models/a.glb", with_bad_nodes(8));
    folder.run("inspect models --known known.json").exits(1).says("/nodes/7/scale").says("errors: 1,");
    folder.run(&format!("{CHECK} --strict --known known.json")).exits(1).says("/nodes/7/scale");
    folder.run(&format!("{CHECK} --strict --ignore Value-Invalid")).exits(0);
    folder.run("inspect models --ignore tile-missing,value-invalid").exits(0);
}

#[test]
fn a_mistyped_code_or_a_wrong_known_file_stops_the_run() {
    let folder = Folder::with(&patch(WHOLE, RED));
    folder.run("inspect model.glb --ignore tile-mising").exits(2).says("the nearest is tile-missing");
    for name in ["model.glb", "gone.json"] {
        folder.run(&format!("inspect model.glb --known {name}")).exits(2).says(name).says("inspect --json --all");
    }
}

#[test]
fn sizes_come_largest_first_and_by_level() {
    let mut scene = patch(WHOLE, RED);
    scene.draw_triangles("Block", &block(LEFT, -1.0, 0.0), RED);
    scene.texture(&halves([0; 4], [255; 4]));
    scene.texture(&image::RgbaImage::from_fn(64, 32, |x, y| [(x * y) as u8, (7 * x) as u8, y as u8, 255].into()));
    let folder = Folder::with(&scene);
    let sizes = folder.run("inspect model.glb --json").json()["sizes"].take();
    let image_bytes =
        &scene.json["bufferViews"][scene.json["images"][1]["bufferView"].as_u64().unwrap() as usize]["byteLength"];
    assert_eq!(sizes["images"][0], json!({"index": 1, "width": 64, "height": 32, "bytes": image_bytes}));
    assert_eq!(sizes["meshes"][0], json!({"index": 1, "name": "Block", "bytes": 36 * 12}));

    add_tileset(&folder);
    let [whole, left, right] = patches().map(|(_, bytes)| bytes.len());
    let levels = folder.run("inspect models/site/tileset.json --json").json()["sizes"]["levels"].take();
    assert_eq!(levels, json!([{"tiles": 1, "bytes": whole}, {"tiles": 2, "bytes": left + right}]));
}

#[test]
fn a_strict_check_reads_the_tiles_that_its_picture_lacks() {
    let folder = Folder::new();
    add_tileset(&folder);
    let check = format!("{CHECK} --tilesets --tile-error 1000");
    folder.run(&format!("{check} --strict --update")).exits(0);
    std::fs::remove_file(folder.path("models/site/left.glb")).unwrap();
    folder.run(&check).exits(0);
    folder.run(&format!("{check} --strict")).exits(1).says("left.glb: file not found [tile-missing]");
}

#[test]
fn a_blank_picture_is_a_warning_that_a_strict_check_never_approves() {
    let folder = Folder::new();
    folder.write("models/a.glb", patch(WHOLE, RED).glb());
    let looking_away = "--eye=0,0,100 --target=0,0,200";
    for backdrop in ["", "--background transparent", "--sky sharp"] {
        let render = format!("render models/a.glb -o a.png --size 96x64 --strict {backdrop}");
        folder.run(&render).exits(0);
        folder.run(&format!("{render} {looking_away}")).exits(1).says("the picture is blank");
    }
    folder.run(&format!("{CHECK} --strict --update {looking_away}")).exits(1).says("[picture-blank]");
    assert!(!folder.path("baselines/a.glb.png").exists());
}

#[test]
fn an_allowance_is_a_share_or_a_count_of_pixels() {
    let folder = Folder::new();
    for (name, changed) in [("a.png", 0), ("b.png", 10)] {
        let picture =
            image::RgbaImage::from_fn(100, 100, |x, y| [if y == 0 && x < changed { 0 } else { 255 }; 4].into());
        picture.save(folder.path(name)).unwrap();
    }
    for (allowance, status) in [("0", 1), ("0.1%", 0), ("0,09%", 1), ("10px", 0), ("9PX", 1), ("0.5", 2), ("101%", 2)] {
        folder.run(&format!("compare a.png b.png --allow {allowance}")).exits(status);
    }

    folder.write("models/a.glb", patch(WHOLE, RED).glb());
    folder.run(&format!("{CHECK} --update")).exits(0);
    folder.write("models/a.glb", patch([44.0, 20.0, 200.0, 140.0], RED).glb());
    folder.run(CHECK).exits(1);
    folder.run(&format!("{CHECK} --allow 3%")).exits(0);
}

/// Approves a red block in `models`, keeps it in `old`, and then makes it blue and names it with markup.
fn with_changed_model() -> Folder {
    let block_of = |color| {
        let mut scene = Gltf::default();
        scene.draw_triangles("<b>Wall", &block(WHOLE, -90.0, 0.0), color);
        scene.glb()
    };
    let folder = Folder::new();
    for name in ["models/a.glb", "old/a.glb"] {
        folder.write(name, block_of(RED));
    }
    folder.run(&format!("{CHECK} --update")).exits(0);
    folder.write("models/a.glb", block_of(BLUE));
    folder
}

#[test]
fn the_report_says_why_a_picture_changed_if_it_has_the_old_model() {
    let folder = with_changed_model();
    folder.run(&format!("{CHECK} --old-models old")).exits(1).says("1 restyled");
    let change = folder.json("report/report.json")["models"][0]["diff"]["changes"][0].take();
    assert_eq!([&change["name"], &change["details"][0]], ["<b>Wall", "colour from #ff0000 to #0000ff"]);
    let page = String::from_utf8(folder.read("report/index.html")).unwrap();
    assert!(page.contains("<td>&lt;b&gt;Wall</td>") && !page.contains("<b>Wall"));

    folder.write("old/a.glb", "glTF");
    folder.run(&format!("{CHECK} --old-models old")).exits(1).says("1 changed").says("cannot be compared with its old");
    folder.run(&format!("{CHECK} --old-models gone")).exits(2).says("gone: it is not found");
}

#[cfg(target_os = "linux")]
#[test]
fn the_reports_wipe_follows_its_slider_in_a_browser_with_no_network() {
    let folder = with_changed_model();
    folder.run(CHECK).exits(1);
    let page = String::from_utf8(folder.read("report/index.html")).unwrap();
    // Returns the numbers of red and of blue pixels in the wipe.
    let colors_at = |percent: u32| {
        let only_wipe = "<style>.pictures, .badge { display: none }</style>";
        let drag =
            format!("s = document.querySelector('input'); s.value = {percent}; s.dispatchEvent(new Event('input'))");
        folder.write("report/dragged.html", format!("{page}{only_wipe}<script>{drag}</script>"));
        let flags =
            "--headless --no-sandbox --disable-gpu --no-proxy-server --user-data-dir=profile --screenshot=page.png";
        let launch = |browser: &str| {
            let mut command = std::process::Command::new(browser);
            command
                .args(flags.split(' '))
                .args(["--host-resolver-rules=MAP * ~NOTFOUND", "--virtual-time-budget=2000"]);
            command
                .arg(folder.path("report/dragged.html"))
                .current_dir(folder.path(""))
                .env("HOME", folder.path(""))
                .output()
        };
        launch("chromium").or_else(|_| launch("google-chrome")).expect("scripts/test installs a browser");
        let picture = folder.picture("page.png").0;
        [[255, 0, 0, 255], [0, 0, 255, 255]].map(|color| picture.pixels().filter(|pixel| pixel.0 == color).count())
    };
    let [[no_red, all_blue], [red, blue], [all_red, no_blue]] = [0, 50, 100].map(colors_at);
    assert!(no_red == 0 && no_blue == 0 && all_red == all_blue && all_red > 500, "{all_red} {all_blue}");
    assert!(red > all_red / 3 && blue > all_blue / 3, "{red} {blue}");
}

#[cfg(target_os = "linux")]
#[test]
fn the_actions_script_runs_both_commands_and_fails_if_either_does() {
    let folder = with_changed_model();
    let gate = |inputs: &[(&str, &str)]| {
        let programs = std::path::Path::new(env!("CARGO_BIN_EXE_linework")).parent().unwrap();
        let mut command = std::process::Command::new("bash");
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/.github/actions/gate/gate.sh")).current_dir(folder.path(""));
        command.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        Ran::of(
            command.envs([("MODELS", "models"), ("GITHUB_STEP_SUMMARY", "summary.md")]).envs(inputs.iter().copied()),
        )
    };
    gate(&[]).exits(0);
    gate(&[("BASELINES", "baselines"), ("OLD_MODELS", "old")]).exits(1).says("1 restyled");
    assert!(folder.path("linework-report/index.html").exists());
    assert!(String::from_utf8(folder.read("summary.md")).unwrap().contains("1 changed"));

    folder.write("models/a.glb", with_bad_nodes(1));
    let updating = [("BASELINES", "baselines"), ("CHECK_ARGUMENTS", "--update\n--size=48x32")];
    gate(&updating).exits(1).says("[value-invalid]");
    gate(&[&updating[..], &[("IGNORE", "tile-missing, value-invalid")]].concat()).exits(0);
    gate(&[("KNOWN", "gone.json")]).exits(2);
}
