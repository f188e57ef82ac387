//! Forces the tuning of a real GPU on the software adapter, through `LINEWORK_ADAPTER`.

use crate::shortcuts::{cloud, scan, walled_store};
use crate::support::*;

#[test]
fn a_gpu_draws_what_a_software_adapter_culls_rasterizes_or_uploads_late() {
    for (scene, flags, max_differing) in
        [(walled_store(), "--find-edges true", 0), (cloud(2), "", 150), (scan().0, "--channel normal", 0)]
    {
        let folder = Folder::with(&scene);
        let arguments = format!("model.glb {} {flags}", pixel_camera(DVec3::ZERO));
        let [hardware, software] = ["hardware", "software"].map(|adapter| folder.render_as(adapter, &arguments));
        let differing = hardware.differences(&software, 6);
        assert!(differing <= max_differing, "{differing} pixels differ with {flags:?}");
    }
}

#[test]
fn a_gpu_filters_a_slanted_texture_more_sharply() {
    let folder = Folder::new();
    // Mesa's anisotropic filter takes minutes where the horizon is in view.
    let contrast = |adapter: &str| {
        let picture = folder.render_as(adapter, "sample:constant-lod --size 96x64 --eye=0,1,4 --target=0,0,0 --fov 5");
        let pixels = (1..96).flat_map(|x| (0..64).map(move |y| (x, y)));
        pixels.map(|(x, y)| (picture.brightness(x, y) - picture.brightness(x - 1, y)).abs()).sum::<f32>()
    };
    let [hardware, software] = ["hardware", "software"].map(contrast);
    assert!(hardware > 1.2 * software, "{hardware} against {software}");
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
