//! Opening, stepping through a folder, and comparing.

use super::*;

#[test]
fn a_later_open_wins_and_an_add_waits_for_it() {
    let mut driver = Driver::with_open(&[]);
    driver.act(Action::Open(driver.paths(&["a.glb"])));
    driver.act(Action::Open(driver.paths(&["b.glb"])));
    driver.act(Action::UsePaths(PathPurpose::AddFiles, driver.paths(&["c.glb", "b.glb"])));
    driver.finish_work();
    assert_eq!(driver.names(), ["b.glb", "c.glb"]);
    assert!(driver.says("b.glb is in the scene already") && driver.workflow.state.loading.is_none());
}

#[test]
fn a_folder_with_a_tileset_at_its_top_opens_as_that_tileset() {
    let mut driver = Driver::with_open(&["a.glb"]);
    let root = serde_json::json!({"boundingVolume": {"sphere": [0, 0, 0, 2]}, "geometricError": 0, "refine": "ADD", "content": {"uri": "b.glb"}});
    let tileset = serde_json::json!({"asset": {"version": "1.1"}, "geometricError": 9, "root": root});
    std::fs::write(driver.folder.path().join("tileset.json"), tileset.to_string()).unwrap();
    driver.act(Action::Open(vec![driver.folder.path().to_owned()]));
    driver.finish_work();
    let stage = &driver.document().stage;
    assert!(stage.has_tilesets() && stage.files().count() == 1);
}

#[test]
fn a_comparison_takes_the_place_of_the_last_stays_in_step_with_its_files_and_ends_with_one_of_them() {
    let mut driver = Driver::with_open(&["a.glb"]);
    let changes = |driver: &mut Driver| {
        driver.finish_work();
        driver.document().sync_comparison(&Default::default());
        driver.document().view.scene_state.versions.as_ref().map(|versions| versions.changed.new.len())
    };
    driver.write("c.glb", &["a.glb"], 3.0);
    for (name, count) in [("b.glb", 0), ("c.glb", 1), ("missing.glb", 1)] {
        driver.choose(PathPurpose::CompareModel, name);
        assert_eq!((changes(&mut driver), driver.document().stage.files().count()), (Some(count), 2), "{name}");
    }
    driver.write("a.glb", &["a.glb"], 3.0);
    driver.notice(&[0]);
    assert_eq!(changes(&mut driver), Some(0));
    let added_version = driver.document().added_version().unwrap();
    driver.act(Action::Remove(added_version));
    assert!(changes(&mut driver).is_none() && !driver.document().view.options.x_ray);
}

#[test]
fn stepping_back_finds_a_model_as_it_was_left_unless_it_has_changed() {
    let mut driver = Driver::with_open(&["a.glb"]);
    let first = driver.document().view.clone();
    let document = driver.document();
    document.orbit(1.0, 0.2);
    document.view.options.up_axis = UpAxis::Z;
    document.view.scene_state.hidden_nodes.insert(NodeId { model: ModelKey::of_file(0), node: 0 });
    let left = document.view.clone();
    let step = |driver: &mut Driver, forward| {
        driver.act(Action::Step { forward });
        driver.finish_work();
        driver.document().view.clone()
    };
    assert_eq!(step(&mut driver, true), first);
    assert_eq!(step(&mut driver, false), left);
    step(&mut driver, true);
    driver.write("a.glb", &["another"], 2.0);
    assert_eq!(step(&mut driver, false), first);
}

#[test]
fn every_step_counts_while_the_folder_is_being_listed_and_an_open_takes_their_place() {
    let mut driver = Driver::with_open(&["a.glb"]);
    for forward in [false, false, false, true] {
        driver.act(Action::Step { forward });
    }
    assert_eq!(driver.started.len(), 1);
    driver.finish_work();
    assert_eq!(driver.names(), ["b.glb"]);

    driver.act(Action::Step { forward: true });
    driver.act(Action::Open(driver.paths(&["a.glb"])));
    driver.finish_work();
    assert_eq!(driver.names(), ["a.glb"]);

    driver.choose(PathPurpose::SaveView, "view.json");
    driver.finish_work();
    driver.act(Action::Step { forward: true });
    driver.act(Action::Open(driver.paths(&["view.json"])));
    driver.finish_work();
    assert_eq!(driver.names(), ["a.glb"]);
}

#[test]
fn solids_open_with_edges_and_a_mode_that_was_chosen_carries_over() {
    let mut driver = Driver::with_open(&["a.glb"]);
    let ground = |name: &str, height: fn(f32, f32) -> f32| {
        let mut scene = Gltf::default();
        let corners = (0..400).flat_map(|cell| {
            [(0, 0), (0, 1), (1, 0), (1, 0), (0, 1), (1, 1)]
                .map(|(x, z)| ((cell % 20 + x) as f32, (cell / 20 + z) as f32))
        });
        let positions: Vec<Vec3> = corners.map(|(x, z)| Vec3::new(x, height(x, z), z)).collect();
        let material = scene.material(name, [1.0; 4], serde_json::json!({}));
        let surface = scene.primitive(TRIANGLES, &positions, &[], material);
        scene.draw(name, surface);
        std::fs::write(driver.folder.path().join(name), scene.glb()).unwrap();
    };
    ground("stairs.glb", |x, _| (x / 2.0).floor());
    ground("scan.glb", |x, z| (x * z).sin() * 0.2);
    let open = |driver: &mut Driver, name| {
        driver.act(Action::Open(driver.paths(&[name])));
        driver.finish_work();
        driver.document().shown_mode()
    };
    assert_eq!(["stairs.glb", "scan.glb"].map(|name| open(&mut driver, name)), [Mode::ShadedEdges, Mode::Shaded]);
    for mode in [Mode::ShadedEdges, Mode::Shaded, Mode::HiddenLine] {
        driver.document().choose_mode(mode);
        assert_eq!(["stairs.glb", "scan.glb"].map(|name| open(&mut driver, name)), [mode; 2]);
    }
}

#[test]
fn a_baseline_is_compared_in_its_own_light() {
    let mut driver = Driver::with_open(&["a.glb"]);
    let document = driver.document();
    assert!(document.view.options.ambient_occlusion);
    let plain = crate::view::View { options: Default::default(), ..document.view.clone() };
    let record = crate::view::record::Record::new(plain.clone(), &document.stage, None, String::new());
    std::fs::write(driver.folder.path().join("old.json"), record.to_json()).unwrap();
    driver.choose(PathPurpose::OpenBaseline, "old.json");
    driver.finish_work();
    assert_eq!(driver.document().view, plain);
}

#[test]
fn a_load_that_a_lost_device_cuts_short_is_begun_again() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.act(Action::Open(driver.paths(&["b.glb"])));
    driver.workflow.restart_loading();
    driver.advance();
    assert_eq!(driver.started.len(), 2);
    driver.finish_work();
    assert_eq!(driver.document().title(), "b.glb");
    driver.workflow.restart_loading();
    driver.advance();
    assert!(driver.started.is_empty());
}

#[test]
fn a_view_of_another_tileset_opens_that_one_and_lands_on_the_open_one_only_when_asked() {
    let mut driver = Driver::with_open(&[]);
    let open = |driver: &mut Driver, paths: Vec<PathBuf>| {
        driver.act(Action::Open(paths));
        driver.finish_work();
        (driver.document().title(), driver.document().view.annotations.len())
    };
    let [site, town, view] = ["site", "town", "views/site.json"].map(|name| driver.paths(&[name]));
    driver.write_tileset("site", 1.0);
    driver.write_tileset("town", 2.0);
    open(&mut driver, site);
    assert!(driver.workflow.suggested_path(PathPurpose::SaveView).ends_with("site/site-view.json"));
    driver.pin_note();
    driver.choose(PathPurpose::SaveView, "views/site.json");
    driver.finish_work();
    open(&mut driver, town.clone());
    assert_eq!(open(&mut driver, view.clone()), ("site".to_owned(), 1));

    open(&mut driver, town);
    std::fs::remove_dir_all(driver.folder.path().join("site")).unwrap();
    assert_eq!(open(&mut driver, view), ("town".to_owned(), 0));
    let Action::Open(paths) = driver.offered_action() else { panic!() };
    assert_eq!(open(&mut driver, paths), ("town".to_owned(), 1));
}
