//! Features and their properties: picking them, and hiding and colouring by them.

use crate::support::tiles::*;
use crate::support::*;

const MESH_FEATURES: &str = "EXT_mesh_features";
const METADATA: &str = "EXT_structural_metadata";
const ON_LEFT: [u32; 2] = [80, 80];
const ON_RIGHT: [u32; 2] = [160, 80];

fn west_and_east(scene: &mut Gltf) -> usize {
    scene.property_table(&json!({"name": ["West wing", "East wing"], "height": [10, 30]}))
}

/// The two halves, as two features of one primitive.
fn wings() -> Gltf {
    let mut scene = Gltf::default();
    let (halves, table) = (scene.halves_primitive(), west_and_east(&mut scene));
    let halves = scene.with_features(halves, &[0, 0, 0, 0, 1, 1, 1, 1], table);
    scene.draw("Wings", halves);
    scene
}

fn properties(scene: &Gltf, pixel: [u32; 2]) -> Value {
    Folder::with(scene).pick("model.glb", pixel)["properties"].take()
}

/// Rules and picks tell the west wing, on the left, from the east wing.
#[track_caller]
fn assert_has_wings(scene: &Gltf) {
    let (folder, whole) = (Folder::with(scene), scene.render(""));
    assert_eq!(scene.findings(), [""; 0]);
    assert_eq!(folder.pick("model.glb", ON_LEFT)["properties"], json!({"name": "West wing", "height": 10.0}));
    assert_eq!(folder.pick("model.glb", ON_RIGHT)["feature"], 1);
    let picture = folder.draw("model.glb --hide height>20").picture;
    assert!(
        whole.brightness(160, 80) > 0.4
            && picture.brightness(160, 80) == 0.0
            && picture.color(80, 80) == whole.color(80, 80)
    );
    assert_eq!(folder.pick("model.glb --hide height>20", ON_RIGHT)["position"], Value::Null);
    let picture = folder.draw("model.glb --color-by name").picture;
    assert!(picture.color(80, 80).distance(picture.color(160, 80)) > 0.3);
}

#[test]
fn ids_come_from_an_attribute() {
    assert_has_wings(&wings());
}

#[test]
fn ids_come_from_a_textures_channels_and_are_never_blended() {
    let mut scene = Gltf::default();
    let (texture, material, table) =
        (scene.texture(&halves([9, 0, 0, 255], [9, 1, 0, 255])), scene.unlit(WHITE), west_and_east(&mut scene));
    scene.draw_mapped_square(material);
    let set = json!({"featureCount": 2, "texture": {"index": texture, "channels": [1, 2]}, "propertyTable": table});
    scene.first_primitive()["extensions"] = json!({MESH_FEATURES: {"featureIds": [set]}});
    assert_has_wings(&scene);
    scene.render("--only name~west").assert_like(&patch([60.0, 30.0, 120.0, 130.0], WHITE).render(""));
}

#[test]
fn each_vertex_is_a_feature_where_no_ids_are_given() {
    let mut scene = Gltf::default();
    let material = scene.material("Dots", WHITE, json!({"extensions": {POINT_STYLE: {"diameter": 9}}}));
    let (mut points, table) =
        (scene.primitive(POINTS, &[at(80.0, 80.0), at(160.0, 80.0)], &[], material), west_and_east(&mut scene));
    points["extensions"] = json!({MESH_FEATURES: {"featureIds": [{"featureCount": 2, "propertyTable": table}]}});
    scene.draw("Dots", points);
    assert_has_wings(&scene);
}

#[test]
fn instances_are_features() {
    let mut scene = patch([100.0, 60.0, 140.0, 100.0], WHITE);
    let table = west_and_east(&mut scene);
    let attributes = json!({"TRANSLATION": scene.floats(&[at(160.0, 80.0), at(80.0, 80.0)]), "_FEATURE_ID_0": scene.floats(&[1.0_f32, 0.0])});
    let features = json!({"featureIds": [{"featureCount": 2, "attribute": 0, "propertyTable": table}]});
    scene.json["nodes"][0]["extensions"] =
        json!({"EXT_mesh_gpu_instancing": {"attributes": attributes}, "EXT_instance_features": features});
    assert_has_wings(&scene);
}

#[test]
fn the_strings_of_one_primitive_are_features() {
    let mut scene = Gltf::default();
    let (material, table) = (scene.line_material("Roads", WHITE, 6.0, SOLID), west_and_east(&mut scene));
    let strings = scene.strings(
        LINE_STRIP,
        &[vec![at(40.0, 80.0), at(110.0, 80.0)], vec![at(130.0, 80.0), at(200.0, 80.0)]],
        material,
    );
    let strings = scene.with_features(strings, &[0, 0, 1, 1], table);
    scene.draw("Roads", strings);
    assert_has_wings(&scene);
}

#[test]
fn a_hidden_feature_takes_its_edges_along() {
    for mode in ["shaded-edges --find-edges true", "hidden-line", "wireframe"] {
        let picture = wings().render(&format!("--mode {mode} --line-color #ff0000 --line-width 4 --hide name~east"));
        assert!(picture.brightness(40, 80) > 0.9 && picture.row(80, 125..240) == ".".repeat(115), "{mode}");
        assert!(picture.brightness(160, 20) == 0.0, "{mode}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn rules_draw_the_same_on_gl() {
    let flags = "--hide height>20 --color-by name";
    wings().render_on_gl(flags).assert_like(&wings().render(flags));
}

#[test]
fn simplifying_never_mixes_features() {
    // A flat grid of 160 by 120 squares, which could be two triangles. Its features are stripes 8 wide.
    let mut scene = Gltf::default();
    let squares = (0..160 * 120).map(|index| [40 + index % 160, 20 + index / 160].map(|start| start as f32));
    let positions: Vec<Vec3> = squares.flat_map(|[x, y]| rectangle([x, y, x + 1.0, y + 1.0], 0.0)).collect();
    let indices: Vec<u32> = (0..160 * 120).flat_map(|square| QUAD.map(|corner| 4 * square + corner)).collect();
    let ids: Vec<u32> = (0..positions.len() as u32).map(|vertex| vertex / 4 % 160 / 8 % 2).collect();
    let (material, table) = (scene.unlit(WHITE), west_and_east(&mut scene));
    let mut grid = scene.primitive(TRIANGLES, &positions, &indices, material);
    grid["attributes"]["NORMAL"] = scene.floats(&vec![Vec3::Z; positions.len()]).into();
    let grid = scene.with_features(grid, &ids, table);
    scene.draw("Grid", grid);
    assert_eq!(scene.render("--tolerance 4 --hide name~east").row(80, 40..200), "########........".repeat(10));
}

#[test]
fn the_null_id_is_no_feature() {
    let mut scene = wings();
    scene.first_primitive()["extensions"][MESH_FEATURES]["featureIds"][0]["nullFeatureId"] = 1.into();
    let picked = Folder::with(&scene).pick("model.glb", ON_RIGHT);
    assert!(picked["feature"].is_null() && picked["properties"] == json!({"name": "Wings"}), "{picked}");
}

#[test]
fn every_type_of_property_is_read_exactly() {
    let mut scene = wings();
    let mut view = |bytes: &[u8]| scene.view(bytes);
    let scalar = |component: &str, more: Value| with(json!({"type": "SCALAR", "componentType": component}), more);
    let columns = [
        ("id", scalar("UINT64", json!({})), json!({"values": view(bytemuck::cast_slice(&[0, u64::MAX - 1]))})),
        ("debt", scalar("INT64", json!({})), json!({"values": view(bytemuck::cast_slice(&[0, i64::MIN + 1]))})),
        (
            "share",
            scalar("UINT8", json!({"normalized": true, "offset": 1, "scale": 9})),
            json!({"values": view(&[0, 255]), "scale": 2}),
        ),
        ("unknown", scalar("INT8", json!({"noData": -1})), json!({"values": view(&[0, 255])})),
        ("assumed", scalar("INT8", json!({"noData": -1, "default": 7})), json!({"values": view(&[0, 255])})),
        ("is_open", json!({"type": "BOOLEAN"}), json!({"values": view(&[0b10])})),
        ("roof", json!({"type": "ENUM", "enumType": "roof"}), json!({"values": view(&[0, 0, 5, 0])})),
        ("size", json!({"type": "VEC2", "componentType": "UINT8"}), json!({"values": view(&[1, 2, 3, 4])})),
        (
            "floors",
            scalar("UINT8", json!({"array": true})),
            json!({"values": view(&[1, 2, 3]), "arrayOffsets": view(&[0, 1, 3]), "arrayOffsetType": "UINT8"}),
        ),
        (
            "names",
            json!({"type": "STRING", "array": true, "count": 2}),
            json!({"values": view("ab東京c".as_bytes()), "stringOffsets": view(&[0, 1, 2, 8, 9]), "stringOffsetType": "UINT8"}),
        ),
    ];
    let metadata = &mut scene.json["extensions"][METADATA];
    metadata["schema"]["enums"] =
        json!({"roof": {"values": [{"name": "Flat", "value": 0}, {"name": "Gabled", "value": 5}]}});
    for (name, class_property, stored) in columns {
        metadata["schema"]["classes"]["class0"]["properties"][name] = class_property;
        metadata["propertyTables"][0]["properties"][name] = stored;
    }
    let wanted = json!({
        "name": "East wing", "height": 30.0, "id": u64::MAX - 1, "debt": i64::MIN + 1, "share": 3.0, "unknown": null, "assumed": 7,
        "is_open": true, "roof": "Gabled", "size": [3, 4], "floors": [2, 3], "names": ["東京", "c"],
    });
    assert_eq!(properties(&scene, ON_RIGHT), wanted);
    let east = patch(RIGHT, WHITE).render("");
    for rule in ["id=18446744073709551614", "roof=Gabled", "is_open=true", "unknown=null"] {
        scene.render(&format!("--only {rule}")).assert_like(&east);
    }
    assert_eq!(scene.render("--only id=18446744073709551615").area(), 0.0);
}

#[test]
fn properties_come_from_textures_and_from_attributes() {
    let wall =
        json!({"heat": {"type": "SCALAR", "componentType": "UINT8"}, "use": {"type": "STRING", "default": "shop"}});
    let schema = json!({"id": "s", "classes": {"wall": {"properties": wall}}});
    let mut textured = Gltf::default();
    let (texture, material) = (textured.texture(&halves([0, 10, 0, 255], [0, 30, 0, 255])), textured.unlit(WHITE));
    textured.draw_mapped_square(material);
    let stored = json!([{"class": "wall", "properties": {"heat": {"index": texture, "channels": [1]}}}]);
    textured.json["extensions"] = json!({METADATA: {"schema": schema, "propertyTextures": stored}});
    textured.first_primitive()["extensions"] = json!({METADATA: {"propertyTextures": [0]}});

    let mut by_vertex = Gltf::default();
    let mut primitive = by_vertex.halves_primitive();
    primitive["attributes"]["_HEAT"] = by_vertex.integers(&[10, 10, 10, 10, 30, 30, 30, 30], 1).into();
    primitive["extensions"] = json!({METADATA: {"propertyAttributes": [0]}});
    by_vertex.draw("Halves", primitive);
    let stored = json!([{"class": "wall", "properties": {"heat": {"attribute": "_HEAT"}}}]);
    by_vertex.json["extensions"] = json!({METADATA: {"schema": schema, "propertyAttributes": stored}});

    for scene in [textured, by_vertex] {
        assert_eq!([ON_LEFT, ON_RIGHT].map(|pixel| properties(&scene, pixel)["heat"].take()), [10, 30]);
        assert_eq!(scene.render("--hide heat<20 --only use=shop").dashes([(80, 80), (160, 80)]), ".#");
        assert_eq!(properties(&scene, ON_LEFT)["use"], "shop");
    }
}

#[test]
fn a_plain_model_has_its_names_and_its_ancestors_extras() {
    let mut scene = Gltf::default();
    let material = scene.unlit(WHITE);
    let parts = [("Door", LEFT), ("Wall", RIGHT)].map(|(name, area)| {
        let quad = scene.primitive(TRIANGLES, &rectangle(area, 0.0), &QUAD, material);
        scene.mesh_node(name, [quad])
    });
    let storey = scene.group("Storey", &parts);
    scene.json["nodes"][storey]["extras"] = json!({"level": 2, "fire": {"minutes": 30}});
    scene.json["nodes"][parts[1]]["extras"] = json!({"fire": {"minutes": 90}});
    assert_eq!(properties(&scene, ON_LEFT), json!({"name": "Door", "level": 2, "fire": {"minutes": 30}}));
    for flags in ["--hide name=Door", "--only level=2 --only fire.minutes>=60"] {
        scene.render(flags).assert_like(&patch(RIGHT, WHITE).render(""));
    }
}

#[test]
fn the_legend_gives_the_colours_that_are_drawn_and_a_replay_keeps_them() {
    let folder = Folder::with(&wings());
    let drawn = folder.draw("model.glb --color-by name --save-view view.json");
    for (entry, (name, x)) in drawn.legend.as_array().unwrap().iter().zip([("East wing", 160), ("West wing", 80)]) {
        let [red, green, blue, _] = drawn.picture.0[(x, 80)].0;
        assert_eq!(*entry, json!({"value": name, "color": format!("#{red:02x}{green:02x}{blue:02x}")}));
    }
    assert_eq!(folder.render("model.glb --view view.json").differences(&drawn.picture, 0), 0);
}

#[test]
fn rules_hold_in_every_tile_and_a_pick_names_its_tile() {
    let folder = Folder::with_tileset(tile(WHOLE, 20.0, "whole.glb", &[tile(WHOLE, 0.0, "wings.glb", &[])]));
    folder.write("wings.glb", wings().glb());
    folder.draw("tileset.json --hide height<=10").picture.assert_like(&patch(RIGHT, WHITE).render(""));
    let picked = folder.pick("tileset.json", ON_LEFT);
    assert!(picked["tile"] == "wings.glb" && picked["feature"] == 0, "{picked}");
    assert_near(picked["position"][0].as_f64().unwrap() as f32, -39.5, 1e-4);
}

#[test]
fn a_name_that_nothing_has_is_a_warning_and_a_malformed_rule_an_error() {
    let folder = Folder::with(&wings());
    assert_found(&folder.draw("model.glb --hide hieght>3").findings, &["warning", "hieght"]);
    folder.run("render model.glb -o out.png --hide height").exits(2).says("NAME OP VALUE");
}

#[test]
fn a_broken_column_or_id_costs_only_itself() {
    let mut scene = wings();
    scene.json["extensions"][METADATA]["propertyTables"][0]["properties"]["height"]["values"] = 99.into();
    assert_found(&scene.findings(), &["/properties/height/values"]);
    assert_eq!(properties(&scene, ON_LEFT)["name"], "West wing");

    scene.first_primitive()["extensions"][MESH_FEATURES]["featureIds"][0]["attribute"] = 4.into();
    assert_found(&scene.findings(), &["_FEATURE_ID_4"]);
    scene.render("--hide height>20").assert_like(&patch(WHOLE, WHITE).render(""));
}

#[test]
fn a_pick_passes_through_the_hole_of_a_cut_out() {
    let mut scene = Gltf::default();
    let texture = scene.texture(&halves([255; 4], [255, 255, 255, 0]));
    let leaf = scene.material(
        "Leaf",
        WHITE,
        json!({"alphaMode": "MASK", "pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}}),
    );
    scene.draw_mapped_square(leaf);
    let ground = scene.unlit(RED);
    scene.draw_quad(rectangle(WHOLE, -5.0), ground);
    assert_eq!([ON_LEFT, ON_RIGHT].map(|pixel| properties(&scene, pixel)["name"].take()), ["Square", "Quad"]);
}

/// Gives the first primitive a property `heat` that is 10 on the left and 30 on the right, after one of a single texel.
fn add_heat_texture(scene: &mut Gltf) {
    let coarse = scene.texture(&image::RgbaImage::new(1, 1));
    let fine = scene.texture(&halves([10, 0, 0, 255], [30, 0, 0, 255]));
    let byte = json!({"type": "SCALAR", "componentType": "UINT8"});
    let stored = json!([{"class": "wall", "properties": {"damp": {"index": coarse}, "heat": {"index": fine}}}]);
    let classes = json!({"wall": {"properties": {"damp": byte, "heat": byte}}});
    merge(&mut scene.json["extensions"][METADATA], json!({"schema": {"classes": classes}, "propertyTextures": stored}));
    scene.first_primitive()["extensions"][METADATA] = json!({"propertyTextures": [0]});
}

#[test]
fn rules_reach_both_the_vertices_features_and_every_property_texture() {
    let mut scene = wings();
    // Each wing has the whole texture on it.
    let uvs = scene.floats(&[Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO].repeat(2));
    scene.first_primitive()["attributes"]["TEXCOORD_0"] = uvs.into();
    add_heat_texture(&mut scene);
    let quarters = [60, 100, 140, 180].map(|x| (x, 80));
    assert_eq!(scene.render("--hide heat>20").dashes(quarters), "#.#.");
    assert_eq!(scene.render("--only heat>20 --only height>20").dashes(quarters), "...#");
}

#[test]
fn where_there_is_no_feature_rules_go_by_the_node_as_a_pick_does() {
    let mut scene = wings();
    scene.first_primitive()["extensions"][MESH_FEATURES]["featureIds"][0]["nullFeatureId"] = 1.into();
    scene.json["nodes"][0]["extras"] = json!({"height": 99});
    assert_eq!(properties(&scene, ON_RIGHT)["height"], 99);
    scene.render("--only height=99").assert_like(&patch(RIGHT, WHITE).render(""));
}

#[test]
#[cfg(target_os = "linux")]
fn a_triangle_whose_vertices_differ_goes_by_its_first_on_every_back_end() {
    let mut scene = wings();
    let ids = scene.floats(&[0.0_f32, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    scene.first_primitive()["attributes"]["_FEATURE_ID_0"] = ids.into();
    for picture in [scene.render("--hide height>20"), scene.render_on_gl("--hide height>20")] {
        picture.assert_like(&patch(LEFT, WHITE).render(""));
    }
}

#[test]
fn ids_and_offsets_that_make_no_sense_are_findings() {
    let mut scene = wings();
    let (ids, offsets) = (scene.floats(&[-1.0_f32; 8]), scene.view(bytemuck::cast_slice(&[0_u32, 9, 2])));
    scene.first_primitive()["attributes"]["_FEATURE_ID_0"] = ids.into();
    let columns = &mut scene.json["extensions"][METADATA]["propertyTables"][0]["properties"];
    merge(columns, json!({"name": {"stringOffsets": offsets}, "height": {"scale": "x"}}));
    for words in ["feature -1 has no properties", "must never decrease", "height/scale"] {
        assert_found(&scene.findings(), &[words]);
    }
}

#[test]
fn a_node_has_metadata_of_its_own_or_a_row_of_a_table() {
    let mut scene = patch(LEFT, WHITE);
    let table = west_and_east(&mut scene);
    let door = json!({"properties": {"height": {"type": "SCALAR", "componentType": "FLOAT32", "required": true}}});
    scene.json["extensions"][METADATA]["schema"]["classes"]["door"] = door;
    let entity = json!({"class": "door", "properties": {"height": 30}});
    scene.json["meshes"][0]["extensions"] = json!({METADATA: entity});
    for metadata in [entity, json!({"propertyTable": table, "index": 1})] {
        scene.json["nodes"][0]["extensions"] = json!({METADATA: metadata});
        assert_eq!(properties(&scene, ON_LEFT)["height"].as_f64(), Some(30.0));
        assert_eq!(scene.render("--hide height>20").area(), 0.0);
        assert_eq!(scene.findings(), [""; 0]);
    }
    scene.json["nodes"][0]["extensions"] = json!({METADATA: {"class": "door"}});
    assert_found(&scene.findings(), &["error /nodes/0", "lacks height"]);
}
