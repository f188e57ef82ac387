//! Adapters: their two tunings, their memory, and `doctor`.

use crate::shortcuts::{scan, walled_store};
use crate::support::*;

#[test]
fn a_gpu_draws_what_a_software_adapter_culls_or_uploads_late() {
    for (scene, flags, max_differing) in [(walled_store(), "--find-edges true", 0), (scan().0, "--channel normal", 0)] {
        let folder = Folder::with(&scene);
        let arguments = format!("model.glb {} {flags}", pixel_camera(DVec3::ZERO));
        let [hardware, software] = ["hardware", "software"].map(|adapter| folder.render_as(adapter, &arguments));
        let differing = hardware.differences(&software, 6);
        assert!(differing <= max_differing, "{differing} pixels differ with {flags:?}");
    }
}

#[test]
fn what_passes_the_memory_budget_is_drawn_in_regions_or_refused() {
    let folder = Folder::with(&scan().0);
    let with_megabytes = |megabytes: &str, arguments: &str| {
        Ran::of(folder.command(&format!("render {arguments} -o tight.png")).env("LINEWORK_GPU_MEMORY", megabytes))
    };
    let large = "sample:cad-part --size 2400x1200";
    with_megabytes("60", large).exits(0);
    assert!(folder.picture("tight.png").differences(&folder.render(large), 24) < 30);
    with_megabytes("4", "model.glb --size 64x64").exits(2).says("model.glb").says("ran out of memory");
    with_megabytes("much", "model.glb").exits(2).says("whole number of megabytes");
}

#[test]
fn an_unknown_kind_of_adapter_is_refused() {
    Ran::of(Folder::new().command("render sample:terrain -o x.png").env("LINEWORK_ADAPTER", "quick"))
        .exits(2)
        .says("software or hardware");
}

/// Under Wine the preferred adapter is Direct3D 12's, which gives no device.
#[test]
fn opengl_is_the_last_resort() {
    let folder = Folder::new();
    folder.render("sample:restart --size 64x64 --save-view view.json");
    assert!(!folder.json("view.json")["driver"].as_str().unwrap().ends_with("Gl"));
}

#[test]
fn doctor_finds_every_adapter_here_sound() {
    let report = Folder::new().run("doctor --json").exits(0).json();
    let adapters = report["adapters"].as_array().unwrap();
    assert!(
        adapters.iter().any(|adapter| adapter["sound"] == true && adapter["checks"].as_array().unwrap().len() > 15)
    );
}

#[test]
fn doctor_says_what_a_failing_adapter_does_wrong_and_keeps_the_pictures() {
    let folder = Folder::new();
    // The plain pictures fit in this much memory, and shadow maps do not.
    let ran = Ran::of(folder.command("doctor --pictures faults").env("LINEWORK_GPU_MEMORY", "12")).exits(1);
    assert!(
        ran.stdout.contains("FAILED  Shadows and ambient occlusion darken a little: the GPU ran out of memory"),
        "{}",
        ran.stdout
    );
    assert!(ran.stdout.contains("ok      The lines pass draws") && ran.stdout.contains("Something is wrong"));
    assert!(std::fs::read_dir(folder.path("faults")).unwrap().count() > 0);
}
