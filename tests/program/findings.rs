//! Each test breaks rules that `inspect` knows, one at a time, in a scene that is otherwise valid.

use crate::support::*;

type Breach = (&'static str, fn(&mut Gltf));

fn valid() -> Gltf {
    let mut scene = Gltf::default();
    let material = scene.material("Plain", WHITE, json!({}));
    scene.draw_quad(rectangle([0.0, 0.0, 9.0, 9.0], 0.0), material);
    scene
}

/// Asserts that each breach causes an error that holds its words.
#[track_caller]
fn assert_errors(breaches: &[Breach]) {
    assert_eq!(valid().findings(), [""; 0]);
    for (words, breach) in breaches {
        let mut scene = valid();
        breach(&mut scene);
        let findings = scene.findings();
        assert!(
            findings.iter().any(|finding| finding.starts_with("error") && finding.contains(words)),
            "no \"{words}\" in {findings:#?}"
        );
    }
}

fn attribute<T: bytemuck::Pod>(scene: &mut Gltf, name: &str, value: T) {
    scene.first_primitive()["attributes"][name] = scene.floats(&[value; 4]).into();
}

fn on_material(scene: &mut Gltf, name: &str, extension: Value) {
    scene.json["materials"][0]["extensions"][name] = extension;
}

fn edges(scene: &mut Gltf, sides: &[u32], strings: &[u32]) {
    let mut extension = json!({"visibility": scene.edge_visibility(sides)});
    if !strings.is_empty() {
        extension["lineStrings"] = json!([{"indices": scene.indices(strings)}]);
    }
    scene.first_primitive()["extensions"][EDGE_VISIBILITY] = extension;
}

fn constant_lod(scene: &mut Gltf, extension: Value) {
    attribute(scene, "TEXCOORD_0", Vec2::ZERO);
    let texture = scene.texture(&image::RgbaImage::new(1, 1));
    scene.json["materials"][0]["emissiveTexture"] = json!({"index": texture, "extensions": {CONSTANT_LOD: extension}});
}

fn animate(scene: &mut Gltf, times: &[f32], interpolation: &str, paths: &[&str]) {
    let sampler = json!({"input": scene.floats(times), "output": scene.floats(&vec![Vec3::ONE; times.len()]), "interpolation": interpolation});
    let channels: Vec<Value> =
        paths.iter().map(|path| json!({"sampler": 0, "target": {"node": 0, "path": path}})).collect();
    scene.add("animations", json!({"samplers": [sampler], "channels": channels}));
}

#[test]
fn the_rules_of_styles() {
    assert_errors(&[
        ("line_style/width", |scene| on_material(scene, LINE_STYLE, json!({"width": 0}))),
        ("must fit in 16 bits", |scene| on_material(scene, LINE_STYLE, json!({"pattern": 65_536}))),
        ("line_style/pattern", |scene| on_material(scene, LINE_STYLE, json!({"pattern": "0xF0F0"}))),
        ("must have the attribute", |scene| scene.first_primitive()["extensions"][LINE_STYLE] = json!({})),
        ("diameter is required", |scene| on_material(scene, POINT_STYLE, json!({}))),
        ("must be 0, 1 or 2", |scene| on_material(scene, PLANAR_FILL, json!({"wireframeFill": 3}))),
        ("constant_lod/repetitions", |scene| constant_lod(scene, json!({"repetitions": 0}))),
        ("constant_lod/offset", |scene| constant_lod(scene, json!({"offset": [1]}))),
        ("must not be greater", |scene| constant_lod(scene, json!({"minClampDistance": 9, "maxClampDistance": 2}))),
    ]);
}

#[test]
fn the_rules_of_edges() {
    assert_errors(&[
        ("2 triangles need 2 bytes", |scene| edges(scene, &[2], &[])),
        ("unused bits", |scene| edges(scene, &[2, 0, 0, 0, 0, 0, 2], &[])),
        ("at least one edge", |scene| edges(scene, &[0; 6], &[])),
        ("marked 2 only once", |scene| edges(scene, &[0, 0, 2, 2, 0, 0], &[])),
        ("marked 3 on its other", |scene| edges(scene, &[0, 0, 2, 0, 0, 0], &[])),
        ("nowhere marked 2", |scene| edges(scene, &[0, 0, 3, 3, 0, 0], &[])),
        ("need silhouetteNormals", |scene| edges(scene, &[0, 0, 1, 0, 0, 0], &[])),
        ("unit vectors", |scene| {
            edges(scene, &[0, 0, 1, 0, 0, 0], &[]);
            scene.first_primitive()["extensions"][EDGE_VISIBILITY]["silhouetteNormals"] =
                scene.floats(&[Vec3::Z * 1.015; 2]).into();
        }),
        ("an edge of a triangle", |scene| edges(scene, &[2, 0, 0, 0, 0, 0], &[1, 3])),
        ("given only once", |scene| edges(scene, &[2, 0, 0, 0, 0, 0], &[1, 0])),
        ("two or more indices", |scene| edges(scene, &[2, 0, 0, 0, 0, 0], &[1, 2, RESTART])),
        ("an edge of a triangle", |scene| {
            scene.first_primitive()["extensions"]["CESIUM_primitive_outline"]["indices"] =
                scene.indices(&[1, 3]).into();
        }),
        ("top is required", |scene| scene.first_primitive()["extensions"][TILE_EDGES] = json!({})),
        ("must not be empty", |scene| {
            scene.json["meshes"][0]["extensions"] = json!({"EXT_mesh_primitive_restart": {"primitiveGroups": []}});
        }),
    ]);
}

#[test]
fn the_rules_of_attributes_and_accessors() {
    assert_errors(&[
        ("unit vectors", |scene| attribute(scene, "NORMAL", Vec3::ONE)),
        ("w of 1 or -1", |scene| attribute(scene, "TANGENT", [1.0_f32, 0.0, 0.0, 0.0])),
        ("from 0 to 1", |scene| attribute(scene, "COLOR_0", Vec3::splat(255.0))),
        ("TEXCOORD_0 too", |scene| attribute(scene, "TEXCOORD_1", Vec2::ZERO)),
        ("JOINTS_0 too", |scene| attribute(scene, "WEIGHTS_0", [0.25_f32; 4])),
        ("underscore", |scene| attribute(scene, "HEAT", 1.0_f32)),
        ("unsigned ints", |scene| scene.first_primitive()["attributes"]["_ID"] = scene.integers(&[0; 4], 4).into()),
        ("multiple of 4 bytes", |scene| {
            scene.first_primitive()["attributes"]["_ID"] = scene.integers(&[0; 4], 2).into();
        }),
        ("must match the data", |scene| scene.json["accessors"][0]["max"][2] = json!(1)),
        ("must match the data", |scene| merge(&mut scene.json["accessors"][1], json!({"min": [0], "max": [2]}))),
        ("NaN", |scene| _ = scene.floats(&[f32::NAN])),
        ("only attributes that", |scene| scene.first_primitive()["targets"] = json!([{"NORMAL": 0}])),
        ("1 weights for 0", |scene| scene.json["meshes"][0]["weights"] = json!([1])),
    ]);
}

#[test]
fn the_rules_of_the_rest() {
    assert_errors(&[
        ("major and a minor", |scene| scene.json["asset"]["version"] = json!("2")),
        ("its own ancestor", |scene| scene.json["nodes"][0]["children"] = json!([0])),
        ("must not shear", |scene| {
            scene.json["nodes"][0]["matrix"] = json!([1, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]);
        }),
        ("same target", |scene| animate(scene, &[0.0, 1.0], "LINEAR", &["scale", "scale"])),
        ("with morph targets", |scene| animate(scene, &[0.0, 1.0], "LINEAR", &["weights"])),
        ("strictly increase", |scene| animate(scene, &[1.0, 0.0], "STEP", &[])),
        ("at least two keys", |scene| animate(scene, &[0.0], "CUBICSPLINE", &["scale"])),
        ("cannot be decoded", |scene| _ = scene.add("images", json!({"bufferView": 0, "mimeType": "image/png"}))),
        ("listed in extensionsUsed", |scene| {
            merge(&mut scene.json, json!({"extensionsUsed": [], "extensions": {"ACME_x": {}}}));
        }),
    ]);
}

/// Gives the quad one joint, which is node 1, and returns the skin's JSON.
fn skin(scene: &mut Gltf, joints: [u32; 4], weights: [f32; 4]) -> &mut Value {
    let view = scene.view(&joints.map(|joint| joint as u8).repeat(4));
    scene.first_primitive()["attributes"]["JOINTS_0"] =
        scene.add("accessors", json!({"bufferView": view, "componentType": 5121, "count": 4, "type": "VEC4"})).into();
    attribute(scene, "WEIGHTS_0", weights);
    let joint = scene.add("nodes", json!({}));
    scene.show(joint);
    scene.json["nodes"][0]["skin"] = scene.add("skins", json!({"joints": [joint]})).into();
    &mut scene.json["skins"][0]
}

const ONE_JOINT: [f32; 4] = [1.0, 0.0, 0.0, 0.0];

#[test]
fn the_rules_of_skins() {
    let mut sound = valid();
    skin(&mut sound, [0; 4], ONE_JOINT);
    assert_eq!(sound.findings(), [""; 0]);
    assert_errors(&[
        ("add up to 1", |scene| _ = skin(scene, [0; 4], [0.9, 0.0, 0.0, 0.0])),
        ("a joint twice", |scene| _ = skin(scene, [0; 4], [0.5, 0.5, 0.0, 0.0])),
        ("has only 1", |scene| _ = skin(scene, [3, 0, 0, 0], ONE_JOINT)),
        ("common root", |scene| skin(scene, [0; 4], ONE_JOINT)["joints"] = json!([0, 1])),
        ("listed only once", |scene| skin(scene, [0; 4], ONE_JOINT)["joints"] = json!([1, 1])),
        ("at or above", |scene| skin(scene, [0; 4], ONE_JOINT)["skeleton"] = json!(0)),
        ("in every scene", |scene| {
            skin(scene, [0; 4], ONE_JOINT);
            scene.json["scenes"][0]["nodes"] = json!([0]);
        }),
        ("last row", |scene| {
            let view = scene.view(bytemuck::bytes_of(&[1.0_f32; 16]));
            let matrices =
                scene.add("accessors", json!({"bufferView": view, "componentType": 5126, "count": 1, "type": "MAT4"}));
            skin(scene, [0; 4], ONE_JOINT)["inverseBindMatrices"] = matrices.into();
        }),
        ("joints and weights", |scene| {
            scene.json["nodes"][0]["skin"] = scene.add("skins", json!({"joints": [0]})).into()
        }),
    ]);
}

#[test]
fn the_rules_of_views_and_images() {
    assert_errors(&[
        ("must not hold indices", |scene| scene.json["bufferViews"][1]["target"] = json!(34962)),
        ("must have no byteStride", |scene| scene.json["bufferViews"][1]["byteStride"] = json!(4)),
        ("greater than the view's", |scene| scene.json["bufferViews"][0]["byteStride"] = json!(252)),
        ("must have a byteStride", |scene| {
            scene.first_primitive()["attributes"]["_TWIN"] =
                scene.add("accessors", scene.json["accessors"][0].clone()).into();
        }),
        ("aligned to 4 bytes", |scene| {
            scene.add(
                "accessors",
                json!({"bufferView": 0, "byteOffset": 2, "componentType": 5121, "count": 1, "type": "MAT2"}),
            );
        }),
        ("must have 3 numbers", |scene| scene.json["accessors"][0]["min"] = json!([0])),
        ("must match the image", |scene| {
            scene.texture(&image::RgbaImage::new(1, 1));
            scene.json["images"][0]["mimeType"] = json!("image/jpeg");
        }),
        ("must be image/webp", |scene| {
            scene.texture(&image::RgbaImage::new(1, 1));
            scene.json["textures"][0]["extensions"] = json!({"EXT_texture_webp": {"source": 0}});
        }),
    ]);
}

#[test]
fn the_rules_of_structure() {
    assert_errors(&[
        ("/cameras: must not be empty", |scene| scene.json["cameras"] = json!([])),
        ("children: must not be empty", |scene| scene.json["nodes"][0]["children"] = json!([])),
        ("without bufferView", |scene| {
            _ = scene.add("accessors", json!({"byteOffset": 0, "componentType": 5121, "count": 1, "type": "VEC4"}))
        }),
        ("this kind of object", |scene| scene.json["nodes"][0]["extensions"] = json!({"KHR_materials_unlit": {}})),
        ("ACME_x: must be an object", |scene| on_material(scene, "ACME_x", json!(7))),
        ("greater than the version", |scene| scene.json["asset"]["minVersion"] = json!("2.1")),
        ("a tangent space", |scene| on_material(scene, "KHR_materials_anisotropy", json!({}))),
        ("needs TEXCOORD_0", |scene| {
            scene.json["materials"][0]["emissiveTexture"] = json!({"index": scene.add("textures", json!({}))})
        }),
        ("unit quaternion", |scene| {
            animate(scene, &[0.0, 1.0], "LINEAR", &["rotation"]);
            scene.json["animations"][0]["samplers"][0]["output"] = scene.floats(&[[1.0_f32; 4]; 2]).into();
        }),
    ]);
}

#[test]
fn a_lost_buffer_hides_no_other_fault_and_empty_lists_stop_nothing() {
    let folder = Folder::new();
    let accessor = json!({"bufferView": 0, "componentType": 5126, "count": 9, "type": "VEC3"});
    let lost = json!({"asset": {"version": "2.0"}, "buffers": [{"uri": "gone.bin", "byteLength": 12}], "bufferViews": [{"buffer": 0, "byteLength": 12}], "accessors": [accessor]});
    folder.write("lost.gltf", lost.to_string());
    folder.run("inspect lost.gltf").exits(1).says("gone.bin").says("ends at byte 108");
    folder
        .write("empty.gltf", json!({"asset": {"version": "2.0"}, "scenes": [{"nodes": []}], "meshes": []}).to_string());
    folder.run("render empty.gltf -o empty.png --size 8x8").exits(0).says("must not be empty");
}

#[test]
fn odd_but_valid_files_have_no_errors() {
    let mut scene = valid();
    scene.add("cameras", json!({"type": "perspective", "perspective": {"yfov": 3.2, "znear": 1}}));
    // The last column of a byte matrix needs no padding.
    let view = scene.view(&[0; 11]);
    scene.add("accessors", json!({"bufferView": view, "componentType": 5121, "count": 1, "type": "MAT3"}));
    merge(&mut scene.json, json!({"extensionsUsed": ["ACME_x"], "extensionsRequired": ["ACME_x"]}));
    Folder::with(&scene)
        .run("inspect model.glb")
        .exits(0)
        .says("ACME_x (not drawn, required)")
        .says("errors: 0, warnings: 2");
}
