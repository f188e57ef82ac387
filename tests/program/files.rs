//! Tests of files as people save them, and of files that are broken.

use crate::support::*;

#[test]
fn the_log_is_silent_unless_it_is_asked_for() {
    let folder = Folder::new();
    assert_eq!(folder.run("inspect sample:restart").stderr, "");
    Ran::of(folder.command("inspect sample:restart").env("LINEWORK_LOG", "linework=info"))
        .says("read \"restart.glb\" in");
}

/// Returns a folder with the buffer and image of a textured square, and the square's glTF document.
fn loose_files() -> (Folder, Value) {
    let mut scene = Gltf::default();
    let folder = Folder::new();
    let material = scene.unlit(WHITE);
    scene.draw_quad(rectangle([60.0, 30.0, 180.0, 130.0], 0.0), material);
    scene.first_primitive()["attributes"]["TEXCOORD_0"] = scene.floats(&[Vec2::ZERO; 4]).into();
    scene.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["index"] = json!(0);
    let mut document = scene.document();
    merge(
        &mut document,
        json!({"textures": [{"source": 0}], "images": [{"uri": "maps/my%20map.jpg"}], "extras": "Größe"}),
    );
    document["buffers"][0]["uri"] = "data.bin".into();
    folder.write("data.bin", &scene.binary);
    image::RgbaImage::from_pixel(2, 2, [0, 255, 0, 255].into()).save(folder.path("green.png")).unwrap();
    // The image's file extension does not match its format.
    folder.write("maps/my map.jpg", folder.read("green.png"));
    (folder, document)
}

#[test]
fn every_encoding_file_extension_and_spelling_gives_the_same_picture() {
    let (folder, document) = loose_files();
    let text = format!("{document:#}");
    let utf16 =
        |to_bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>();
    let versions = [
        ("plain.gltf", text.clone().into_bytes()),
        ("marked.GLTF", format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes()),
        ("little.glb", utf16(u16::to_le_bytes)),
        ("big.json", utf16(u16::to_be_bytes)),
        ("windows.gltf", text.chars().map(|letter| letter as u8).collect()),
        ("spelling.gltf", text.replace("maps/my%20map.jpg", r"MAPS\\My Map.JPG").into_bytes()),
        ("floats.gltf", text.replace("\"count\": 4", "\"count\": 4.0").into_bytes()),
    ];
    for (name, bytes) in versions {
        folder.write(name, bytes);
        folder.render(&format!("{name} --size 32x32")).assert_color(16, 16, GREEN);
    }
}

#[test]
fn another_format_is_named_by_its_bytes_or_else_by_its_file_extension() {
    let cases: [(&str, &[u8], &str); 8] = [
        ("a.stp", b"ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));", "a STEP"),
        ("a.stp", b"ISO-10303-21;\nHEADER;\nFILE_SCHEMA (( 'IFC4' ));", "an IFC"),
        ("a.glb", b"# made by hand\r\n\r\nv 0 0 0\r\n", "an OBJ"),
        ("a.OBJ", b"g walls\nv 0 0 0\n", "an OBJ"),
        ("a.glb", b"Kaydara FBX Binary  \0\x1a\0", "an FBX"),
        ("a.stl", &[0; 84], "an STL"),
        ("a.3mf", b"PK\x03\x04", "a 3MF"),
        ("a", b"LASF\0\0", "a LAS"),
    ];
    for (name, bytes, format) in cases {
        let folder = Folder::new();
        folder.write(name, bytes);
        folder.run(&format!("inspect {name}")).exits(2).says(name).says(format).says("export it as glTF");
    }
}

#[test]
fn an_import_error_names_the_file_and_the_cause() {
    let (folder, document) = loose_files();
    let glb = line_scene(&[Vec3::ZERO, Vec3::X], 1.0, SOLID).glb();
    let with_buffer = |uri: &str| document.to_string().replace("data.bin", uri).into_bytes();
    let cases = [
        (Vec::new(), "empty"),
        (glb[..100].to_vec(), "truncated"),
        (b"version https://git-lfs.github.com/spec/v1\n".to_vec(), "Git LFS"),
        (br#"{"asset": {"version": "1.0"}}"#.to_vec(), "glTF 1.0"),
        (br#"{"asset": {"version": "1.1"}, "geometricError": 9}"#.to_vec(), "tileset"),
        (b"{\n\"asset\": ,}".to_vec(), "line 2"),
        (format!("{{\"extras\": {}", "[".repeat(100_000)).into_bytes(), "nested"),
        (with_buffer("gone.bin"), "gone.bin"),
        (with_buffer("https://example.invalid/data.bin"), "remote"),
    ];
    for (bytes, cause) in cases {
        folder.write("bad.glb", bytes);
        folder.run("render bad.glb -o out.png").exits(2).says("bad.glb").says(cause);
    }
    folder.run("inspect nowhere.glb").exits(2).says("nowhere.glb").says("not found");
    assert!(!folder.path("out.png").exists());
}

#[test]
fn a_bad_primitive_or_style_costs_only_itself() {
    let mut scene = line_scene(&[at(20.0, 40.0), at(220.0, 40.0)], 5.0, SOLID);
    scene.first_primitive()["indices"] = scene.indices(&[0, 9]).into();
    scene.draw_line(&[at(20.0, 120.0), at(220.0, 120.0)], WHITE, -3.0, SOLID);
    scene.json["materials"][1]["extensions"][LINE_STYLE]["width"] = json!(-3);
    assert_near(scene.render("").thickness(120).x, 1.0, 0.02);
    let folder = Folder::with(&scene);
    folder.run("render model.glb -o out.png --size 8x8 --strict").exits(1).says("index 9 is out of range");
    folder.run("inspect model.glb").exits(1).says("errors: 2");
}

#[test]
fn a_small_file_cannot_ask_for_a_vast_model() {
    let mut scene = line_scene(&[Vec3::ZERO, Vec3::X], 1.0, SOLID);
    scene.json["accessors"][0] =
        json!({"componentType": 5126, "type": "VEC3", "count": 500_000_000, "min": [0, 0, 0], "max": [0, 0, 0]});
    Folder::with(&scene).run("render model.glb -o out.png").exits(2).says("memory limit");
}

#[test]
fn a_million_empty_items_and_a_vast_drawing_are_refused_by_their_limits() {
    let folder = Folder::new();
    let items = vec!["{}"; (1 << 20) + 1].join(",");
    for array in ["materials", "accessors"] {
        folder.write("many.gltf", format!(r#"{{"asset": {{"version": "2.0"}}, "{array}": [{items}]}}"#));
        folder.run("inspect many.gltf").says(&format!("{array}, past the limit"));
    }

    let mut scene = Gltf::default();
    let triangles: Vec<_> = (0..10_000).map(|step| [Vec3::ZERO, Vec3::X, Vec3::new(0.0, 1.0, step as f32)]).collect();
    scene.draw_triangles("Book", &triangles, WHITE);
    scene.json["nodes"] = vec![json!({"mesh": 0}); 7000].into();
    scene.json["scenes"][0]["nodes"] = (0..7000).collect();
    Folder::with(&scene).run("render model.glb -o out.svg").exits(2).says("past a drawing's limit");
}

#[test]
fn a_valid_file_with_no_geometry_draws_the_background_with_a_warning() {
    let folder = Folder::new();
    folder.write("void.gltf", r#"{"asset": {"version": "2.0"}}"#);
    folder.run("render void.gltf -o out.png --size 8x8 --background #ff0000").exits(0).says("no geometry");
    folder.picture("out.png").assert_color(4, 4, RED);
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let mut scene = line_scene(&[Vec3::ZERO, Vec3::X], 1.0, SOLID);
    let name = "red\u{1b}[31m\u{9b}\u{7}";
    merge(
        &mut scene.json,
        json!({"asset": {"generator": name}, "extensionsUsed": [name], "extensionsRequired": [name]}),
    );
    let folder = Folder::with(&scene);
    for command in ["inspect model.glb", "inspect model.glb --json", "render model.glb -o out.png --size 8x8"] {
        let Ran { stdout, stderr, .. } = folder.run(command).says("red");
        assert!(!(stdout + &stderr).contains(|letter: char| letter.is_control() && letter != '\n'), "{command}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn without_an_adapter_or_a_display_the_message_says_what_to_do() {
    let folder = Folder::new();
    let mut command = folder.command("render sample:showcase -o out.png");
    command
        .env("WGPU_BACKEND", "vulkan")
        .env("VK_ICD_FILENAMES", folder.path("none.json"))
        .env_remove("VK_DRIVER_FILES");
    Ran::of(&mut command).exits(2).says("mesa-vulkan-drivers");
    folder.run("").exits(2).says("linework render");
}

#[test]
fn the_samples_are_free_of_faults() {
    for name in ["showcase", "line-styles", "constant-lod", "restart", "terrain", "cad-part"] {
        Folder::new().run(&format!("render sample:{name} -o out.png --size 64x64 --strict")).exits(0);
    }
}
