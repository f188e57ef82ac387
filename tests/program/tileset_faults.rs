//! Tests of tilesets that are broken, careless or hostile.

use crate::support::tiles::*;
use crate::support::*;

#[test]
fn a_broken_tile_costs_only_itself_and_is_named() {
    let folder = Folder::with_tileset(two_levels());
    folder.write("left.glb", &folder.read("left.glb")[..100]);
    let drawn = folder.draw("tileset.json");
    drawn.picture.assert_like(&patch(RIGHT, BLUE).render(""));
    assert_found(&drawn.findings, &["error left.glb", "truncated"]);
    folder.run("render tileset.json -o out.png --tile-error 1 --strict").exits(1).says("left.glb");
}

#[test]
fn inspect_counts_every_level_and_finds_nothing_in_a_sound_tileset() {
    let report = Folder::with_tileset(two_levels()).run("inspect tileset.json --json").exits(0).json();
    assert!(report["contents"]["tiles"] == 3 && report["contents"]["levels"] == 2 && report["drawn"]["triangles"] == 6);
    assert_eq!(report["findings"], json!([]));
    assert_eq!(Folder::new().findings("sample:village"), [""; 0]);
}

#[test]
fn inspect_reports_missing_tiles_overhanging_content_and_errors_that_grow() {
    let children =
        [tile(LEFT, 0.0, "gone.glb", &[]), tile(LEFT, 0.0, "whole.glb", &[]), tile(RIGHT, 30.0, "right.glb", &[])];
    let findings = Folder::with_tileset(tile(WHOLE, 20.0, "", &children)).findings("tileset.json");
    assert_found(&findings, &["error gone.glb", "not found"]);
    assert_found(&findings, &["warning whole.glb", "80.000 m outside its tile's bounding volume"]);
    assert_found(&findings, &["warning tileset.json /root/children/2", "right.glb", "30 m", "20 m"]);
    assert_eq!(findings.len(), 3);
}

#[test]
fn a_malformed_child_is_named_by_its_pointer_and_its_siblings_are_drawn() {
    let mut root = two_levels();
    root["children"][0] = json!(7);
    root["children"][1]["boundingVolume"] = json!({"box": [1, 2]});
    let drawn = Folder::with_tileset(root).draw("tileset.json");
    assert_eq!(drawn.tiles, ["right.glb"]);
    assert_found(&drawn.findings, &["tileset.json /root/children/0", "must be an object"]);
    assert_found(&drawn.findings, &["tileset.json /root/children/1/boundingVolume"]);
}

#[test]
fn a_tileset_with_no_root_or_no_volume_is_refused() {
    let folder = Folder::new();
    for (more, cause) in
        [(json!({}), "no root tile"), (json!({"root": {"geometricError": 1}}), "no box, region or sphere")]
    {
        folder.write("bad.json", with(json!({"asset": {"version": "1.1"}, "geometricError": 1}), more).to_string());
        folder.run("render bad.json -o out.png").exits(2).says("bad.json").says(cause);
    }
}

#[test]
fn a_cycle_and_endless_nesting_are_stopped_by_name() {
    let folder = Folder::with_tileset(tile(
        WHOLE,
        99.0,
        "",
        &[tile(LEFT, 0.0, "left.glb", &[]), tile(WHOLE, 99.0, "a/b.json", &[])],
    ));
    folder.write_tileset("a/b.json", tile(WHOLE, 99.0, "../a/../tileset.json", &[]));
    let drawn = folder.draw("tileset.json");
    assert_eq!(drawn.tiles, ["left.glb"]);
    assert_found(&drawn.findings, &["error", "leads back to itself"]);

    let opening =
        format!(r#"{{"boundingVolume": {}, "geometricError": 99, "refine": "ADD", "children": ["#, box_of(WHOLE));
    let deep = format!("{}{}", opening.repeat(5000), "]}".repeat(5000));
    folder.write("deep.json", format!(r#"{{"asset": {{"version": "1.1"}}, "geometricError": 99, "root": {deep}}}"#));
    folder.run("inspect deep.json").exits(2).says("deep.json").says("limit of 256");
}

#[test]
fn tilesets_that_each_name_the_next_twice_end_at_a_limit() {
    let folder = Folder::new();
    for level in 0..40 {
        let next = tile(WHOLE, 99.0, &format!("{}.json", level + 1), &[]);
        folder.write_tileset(&format!("{level}.json"), tile(WHOLE, 99.0, "", &[next.clone(), next]));
    }
    assert_found(&folder.findings("0.json"), &["error", "limit of 1000 ways"]);
}

#[test]
fn nothing_remote_is_fetched_and_no_name_leads_out_of_an_archive() {
    let folder = Folder::with_tileset(two_levels());
    let outside = [
        "../left.glb",
        "a/%2e%2e/%2e%2e/left.glb",
        folder.path("left.glb").to_str().unwrap(),
        "https://example.invalid/left.glb",
    ]
    .map(str::to_owned);
    let children = outside.map(|uri| tile(LEFT, 0.0, &uri, &[]));
    let json = tileset(tile(WHOLE, 99.0, "", &children)).to_string();
    folder.write("inner/set.3tz", zip([("tileset.json".to_owned(), json.into_bytes())]));
    let drawn = folder.draw("inner/set.3tz");
    assert!(drawn.tiles.is_empty() && drawn.picture.area() == 0.0);
    assert_found(&drawn.findings, &["leads out of the archive"]);
    assert_found(&drawn.findings, &["remote"]);
}

#[test]
fn a_small_file_that_unpacks_without_end_is_refused() {
    let folder = Folder::new();
    let packed = gzip(&vec![b' '; 1 << 20]).repeat(400);
    folder.write("twice.zip", zip([("tileset.json".to_owned(), packed)]));
    folder.run("inspect twice.zip").exits(2).says("twice.zip").says("limit of 64 MiB plus 100 times its size");
}

#[test]
fn an_archive_that_is_cut_short_empty_or_ambiguous_says_so() {
    let folder = Folder::new();
    let [whole, left, _] = patches();
    let two = zip([whole, left]);
    let notes = zip([("notes.txt".to_owned(), b"notes".to_vec())]);
    for (bytes, cause) in
        [(&two[..200], "truncated"), (&two, "both left.glb and whole.glb"), (&notes, "no tileset.json and no model")]
    {
        folder.write("bad.zip", bytes);
        folder.run("inspect bad.zip").exits(2).says("bad.zip").says(cause);
    }
}

#[test]
fn the_files_that_one_model_names_share_one_limit_of_unpacking() {
    let folder = Folder::new();
    let packed = gzip(&vec![0; 1 << 20]).repeat(40);
    let buffers = (0..8).map(|number| json!({"uri": format!("{number}.bin"), "byteLength": 8}));
    folder.write("many.gltf", json!({"asset": {"version": "2.0"}, "buffers": buffers.collect::<Vec<_>>()}).to_string());
    (0..8).for_each(|number| folder.write(&format!("{number}.bin"), &packed));
    assert_found(&folder.findings("many.gltf"), &["error", "with the files before it", "limit"]);
}

#[test]
fn inspect_looks_across_a_link_for_errors_that_grow_and_for_one_stray_point() {
    let folder = Folder::with_tileset(tile(LEFT, 10.0, "", &[tile(WHOLE, 5.0, "more.json", &[])]));
    folder.write_tileset("more.json", tile(WHOLE, 500.0, "points.glb", &[]));
    let mut scene = Gltf::default();
    let mut points = vec![at(80.0, 80.0); 50_000];
    points[12_345] = at(160.0, 80.0);
    let material = scene.unlit(WHITE);
    let points = scene.primitive(POINTS, &points, &[], material);
    scene.draw("Points", points);
    folder.write("points.glb", scene.glb());
    let findings = folder.findings("tileset.json");
    assert_found(&findings, &["more.json /root", "500 m", "10 m"]);
    assert_found(&findings, &["points.glb", "40.000 m outside an ancestor's"]);
}

#[test]
fn members_that_exclude_or_need_one_another_are_checked() {
    let both = with(tile(LEFT, 0.0, "left.glb", &[]), json!({"contents": [{"uri": "left.glb"}]}));
    let link = tile(RIGHT, 1.0, "other.json", &[tile(RIGHT, 0.0, "right.glb", &[])]);
    let folder = Folder::with_tileset(tile(RIGHT, 0.0, "right.glb", &[]));
    folder.write("other.json", folder.read("tileset.json"));
    let undeclared = json!({"extensionsRequired": ["VENDOR_voxels"]});
    folder.write("tileset.json", with(tileset(tile(WHOLE, 9.0, "", &[both, link])), undeclared).to_string());
    let findings = folder.findings("tileset.json");
    assert_found(&findings, &["error", "/root/children/0", "both content and contents"]);
    assert_found(&findings, &["error other.json", "must have no children"]);
    assert_found(&findings, &["error", "/extensionsRequired/0", "extensionsUsed"]);
    assert_found(&findings, &["warning", "VENDOR_voxels is required"]);
}
