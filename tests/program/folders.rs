//! `linework check`.

use std::collections::BTreeMap;

use crate::support::*;

const CHECK: &str = "check models --baselines baselines --report report --size 96x64";

fn model(shift_m: f32) -> Vec<u8> {
    line_scene(&[Vec3::ZERO, Vec3::X, Vec3::ONE].map(|point| point + shift_m), 2.0, SOLID).glb()
}

fn statuses(folder: &Folder) -> Value {
    let report = folder.json("report/report.json");
    let models = report["models"].as_array().unwrap().iter();
    json!(models.map(|model| (model["path"].as_str().unwrap(), &model["status"])).collect::<BTreeMap<_, _>>())
}

#[test]
fn each_model_gets_its_own_status_and_moved_geometry_is_a_change() {
    let folder = Folder::new();
    for name in ["same.glb", "deep/moved.glb", "gone.glb", "broken.glb"] {
        folder.write(&format!("models/{name}"), model(0.0));
    }
    folder.run(&format!("{CHECK} --update")).exits(0);
    folder.run(CHECK).exits(0).says("4 passed");

    folder.write("models/deep/moved.glb", model(0.2));
    folder.write("models/broken.glb", "glTF");
    std::fs::rename(folder.path("models/gone.glb"), folder.path("models/new.glb")).unwrap();
    folder.run(CHECK).exits(1);
    let wanted = json!({"broken.glb": "error", "deep/moved.glb": "changed", "gone.glb": "missing", "new.glb": "new", "same.glb": "passed"});
    assert_eq!(statuses(&folder), wanted);
    let page = String::from_utf8(folder.read("report/index.html")).unwrap();
    assert!(page.find("moved.glb").unwrap() < page.find("same.glb").unwrap() && !page.contains("http"));
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_the_page_and_the_xml() {
    let folder = Folder::new();
    folder.write("models/<b>&\"\u{1}.glb", model(0.0));
    folder.run(CHECK).exits(1);
    for report in ["report/index.html", "report/junit.xml"] {
        let text = String::from_utf8(folder.read(report)).unwrap();
        assert!(text.contains("&lt;b&gt;&amp;") && !text.contains("<b>&") && !text.contains('\u{1}'), "{report}");
    }
}

#[test]
fn shards_share_out_the_models() {
    let folder = Folder::new();
    for name in ["a", "b", "c"] {
        folder.write(&format!("models/{name}.glb"), model(0.0));
    }
    for (shard, wanted) in [("1/2", json!({"a.glb": "new", "c.glb": "new"})), ("2/2", json!({"b.glb": "new"}))] {
        folder.run(&format!("{CHECK} --shard {shard}")).exits(1);
        assert_eq!(statuses(&folder), wanted);
    }
}

#[test]
fn a_baselines_edits_hide_no_change_and_an_empty_folder_retires_nothing() {
    let folder = Folder::new();
    folder.write("models/a.glb", model(0.0));
    folder.run(&format!("{CHECK} --update --line-width 5")).exits(0);
    folder.run(CHECK).exits(1).says("1 changed");
    std::fs::remove_file(folder.path("models/a.glb")).unwrap();
    folder.run(&format!("{CHECK} --update")).exits(2);
    assert!(folder.path("baselines/a.glb.png").exists());
}

#[test]
fn a_models_own_faults_fail_it_only_when_strict() {
    let mut scene = line_scene(&[Vec3::ZERO, Vec3::X, Vec3::ONE], 2.0, SOLID);
    scene.json["accessors"][0]["max"] = json!([9, 9, 9]);
    let folder = Folder::new();
    folder.write("models/faulty.glb", scene.glb());
    folder.write("models/sound.glb", model(0.0));
    folder.run(&format!("{CHECK} --update")).exits(0);
    folder.run(CHECK).exits(0);
    folder.run(&format!("{CHECK} --strict")).exits(1);
    assert_eq!(statuses(&folder), json!({"faulty.glb": "error", "sound.glb": "passed"}));
}

#[cfg(unix)]
#[test]
fn linked_folders_are_checked_once_each_and_a_loop_ends() {
    let folder = Folder::new();
    for name in ["models/own.glb", "library/bolt.glb", "library/nuts/nut.glb"] {
        folder.write(name, model(0.0));
    }
    for (link, target) in [("a", "../library/nuts"), ("b", "../library"), ("loop", "."), ("up", "..")] {
        std::os::unix::fs::symlink(target, folder.path("models").join(link)).unwrap();
    }
    folder.run(CHECK).exits(1);
    assert_eq!(statuses(&folder), json!({"a/nut.glb": "new", "b/bolt.glb": "new", "own.glb": "new"}));
}

#[test]
fn a_baseline_that_cannot_be_read_is_not_replaced() {
    let (folder, pointer) = (Folder::new(), b"version https://git-lfs.github.com/spec/v1\n");
    folder.write("models/a.glb", model(0.0));
    folder.write("baselines/a.glb.png", pointer);
    folder.run(&format!("{CHECK} --update")).exits(1).says("Git LFS");
    assert_eq!(folder.read("baselines/a.glb.png"), pointer);
}

#[test]
fn runs_share_a_report_folder_and_one_that_fails_leaves_no_old_report() {
    let folder = Folder::new();
    folder.write("models/a.glb", model(0.0));
    folder.run(&format!("{CHECK} --update")).exits(0);
    folder.write("models/a.glb", model(0.2));
    std::thread::scope(|scope| (0..3).for_each(|_| _ = scope.spawn(|| folder.run(CHECK).exits(1).says("1 changed"))));
    folder.run(&format!("{CHECK} --view gone.json")).exits(2);
    assert!(["report.json", "junit.xml", "index.html"].iter().all(|name| !folder.path("report").join(name).exists()));
}
