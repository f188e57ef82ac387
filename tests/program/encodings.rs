//! Each way of storing geometry and images gives the picture that the plain way gives.

use draco_core::{
    DataType, EncoderBuffer, EncoderOptions, FaceIndex, GeometryAttributeType, Mesh, MeshEncoder, PointAttribute,
};

use crate::support::*;

const BYTE: u32 = 5120;
const UNSIGNED_BYTE: u32 = 5121;
const SHORT: u32 = 5122;
const UNSIGNED_SHORT: u32 = 5123;

/// The coordinates are whole metres, so that every encoding holds them exactly.
const KITE: [Vec3; 4] = [
    Vec3::new(-70.0, -40.0, 0.0),
    Vec3::new(50.0, -60.0, 0.0),
    Vec3::new(90.0, 30.0, 0.0),
    Vec3::new(-20.0, 55.0, 0.0),
];

fn kite() -> Gltf {
    let mut scene = Gltf::default();
    let material = scene.unlit(WHITE);
    scene.draw_quad(KITE, material);
    scene
}

fn require(scene: &mut Gltf, extension: &str) {
    scene.json["extensionsUsed"] = json!(["KHR_materials_unlit", extension]);
    scene.json["extensionsRequired"] = json!([extension]);
}

#[track_caller]
fn assert_is_the_kite(scene: &Gltf) {
    assert_eq!(scene.findings(), [""; 0]);
    let picture = scene.render("");
    // The expected area comes from the shoelace formula.
    assert_near(picture.area(), 11_650.0, 15.0);
    picture.assert_like(&kite().render(""));
}

#[test]
fn draco_geometry_is_decoded() {
    let mut positions = PointAttribute::new();
    positions.init(GeometryAttributeType::Position, 3, DataType::Float32, false, KITE.len());
    positions.buffer_mut().write(0, bytemuck::cast_slice(&KITE));
    let mut mesh = Mesh::new();
    mesh.add_attribute(positions);
    mesh.set_num_faces(2);
    for (face, corners) in (0..).zip(QUAD.as_chunks::<3>().0) {
        mesh.set_face(FaceIndex(face), corners.map(Into::into));
    }
    let mut encoder = MeshEncoder::new();
    let mut encoded = EncoderBuffer::new();
    encoder.set_mesh(mesh);
    encoder.encode(&EncoderOptions::new(), &mut encoded).unwrap();
    keep_as_fuzzing_seed(encoded.data());

    let mut scene = kite();
    for accessor in scene.json["accessors"].as_array_mut().unwrap() {
        accessor.as_object_mut().unwrap().remove("bufferView");
    }
    let extension = json!({"bufferView": scene.view(encoded.data()), "attributes": {"POSITION": 0}});
    scene.first_primitive()["extensions"] = json!({"KHR_draco_mesh_compression": extension});
    require(&mut scene, "KHR_draco_mesh_compression");
    assert_is_the_kite(&scene);
}

#[test]
fn meshopt_views_are_decoded_with_their_filters() {
    let filtered = meshopt::encode_filter_exp(&KITE.map(Into::<[f32; 3]>::into), 15, meshopt::EncodeExpMode::Separate);
    let streams = [
        (meshopt::encode_vertex_buffer(&filtered).unwrap(), "ATTRIBUTES", "EXPONENTIAL", 4, 12),
        (meshopt::encode_index_buffer(&QUAD, 4).unwrap(), "TRIANGLES", "NONE", 6, 2),
    ];
    for extension in ["EXT_meshopt_compression", "KHR_meshopt_compression"] {
        let mut scene = kite();
        for (view, (bytes, mode, filter, count, stride)) in streams.iter().enumerate() {
            let stored = scene.view(bytes);
            let mut compressed = scene.json["bufferViews"].as_array_mut().unwrap().remove(stored);
            merge(&mut compressed, json!({"mode": mode, "filter": filter, "count": count, "byteStride": stride}));
            merge(&mut scene.json["bufferViews"][view], json!({"buffer": 1, "extensions": {extension: compressed}}));
        }
        let fallback = json!({"byteLength": 60, "extensions": {extension: {"fallback": true}}});
        scene.json["buffers"] = json!([{"byteLength": scene.binary.len()}, fallback]);
        require(&mut scene, extension);
        assert_is_the_kite(&scene);
    }
}

#[test]
fn a_sparse_accessor_replaces_its_elements() {
    let mut scene = kite();
    let misplaced = scene.view(bytemuck::cast_slice(&[KITE[0], Vec3::ZERO, KITE[2], Vec3::ZERO]));
    let sparse = json!({
        "count": 2,
        "indices": {"bufferView": scene.view(&[1, 3]), "componentType": UNSIGNED_BYTE},
        "values": {"bufferView": scene.view(bytemuck::cast_slice(&[KITE[1], KITE[3]]))},
    });
    merge(&mut scene.json["accessors"][0], json!({"bufferView": misplaced, "sparse": sparse}));
    assert_is_the_kite(&scene);
}

#[test]
fn quantized_positions_are_scaled_by_their_node() {
    let bytes: Vec<u8> = KITE.iter().flat_map(|corner| corner.extend(0.0).to_array().map(|x| x as i8 as u8)).collect();
    let shorts: Vec<i16> = KITE.iter().flat_map(|corner| corner.extend(0.0).to_array().map(|x| x as i16)).collect();
    let forms =
        [(BYTE, &bytes[..], false, 1), (BYTE, &bytes, true, 127), (SHORT, bytemuck::cast_slice(&shorts), true, 32_767)];
    for (component, data, normalized, scale) in forms {
        let mut scene = kite();
        let view = scene.view(data);
        scene.json["bufferViews"][view]["byteStride"] = (data.len() / KITE.len()).into();
        let accessor = json!({"bufferView": view, "componentType": component, "normalized": normalized});
        merge(&mut scene.json["accessors"][0], accessor);
        scene.json["nodes"][0]["scale"] = json!([scale, scale, scale]);
        require(&mut scene, "KHR_mesh_quantization");
        assert_is_the_kite(&scene);
    }
}

#[test]
fn interleaved_attributes_and_integer_colours_are_read() {
    let mut scene = kite();
    let quarter_red = [0x4000_u16, 0, 0, 0xFFFF];
    let vertex = |corner: &Vec3| [bytemuck::bytes_of(corner), bytemuck::bytes_of(&quarter_red)].concat();
    let view = scene.view(&KITE.iter().flat_map(vertex).collect::<Vec<u8>>());
    scene.json["bufferViews"][view]["byteStride"] = 20.into();
    scene.json["accessors"][0]["bufferView"] = view.into();
    let colors = json!({"bufferView": view, "byteOffset": 12, "componentType": UNSIGNED_SHORT, "normalized": true, "count": 4, "type": "VEC4"});
    scene.first_primitive()["attributes"]["COLOR_0"] = scene.add("accessors", colors).into();
    let picture = scene.render("");
    picture.assert_color(120, 80, [0.25, 0.0, 0.0, 1.0]);
    assert_near(picture.area(), 11_650.0 / 4.0, 30.0);
}

#[test]
fn an_rtc_centre_is_z_up() {
    let mut scene = kite();
    scene.json["extensions"] = json!({"CESIUM_RTC": {"center": [1_000_000.25, 2_000_000.5, 3_000_000.75]}});
    scene.render_from(DVec3::new(1_000_000.25, 3_000_000.75, -2_000_000.5), "").assert_like(&kite().render(""));
}

/// Asserts that a square is red on the left and blue on the right, when only `extension` names its image.
#[track_caller]
fn assert_red_and_blue(extension: &str, mime_type: &str, image: &[u8]) -> Gltf {
    let mut scene = Gltf::default();
    let view = scene.view(image);
    let source = scene.add("images", json!({"bufferView": view, "mimeType": mime_type}));
    let texture = scene.add("textures", json!({"extensions": {extension: {"source": source}}}));
    let material = scene.unlit(WHITE);
    scene.json["materials"][material]["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": texture});
    scene.draw_mapped_square(material);
    require(&mut scene, extension);
    assert_eq!(scene.findings(), [""; 0]);
    let picture = scene.render("");
    picture.assert_color(90, 80, RED);
    picture.assert_color(150, 80, BLUE);
    scene
}

#[test]
fn a_webp_image_is_decoded() {
    let mut webp = std::io::Cursor::new(Vec::new());
    halves([255, 0, 0, 255], [0, 0, 255, 255]).write_to(&mut webp, image::ImageFormat::WebP).unwrap();
    assert_red_and_blue("EXT_texture_webp", "image/webp", webp.get_ref());
}

/// Returns a UASTC image of 8 by 4 texels, red on the left and blue on the right, and some of its smaller mip levels,
/// which are green.
fn red_and_blue_ktx2(level_count: u32) -> Vec<u8> {
    // UASTC's mode 8 is one colour for a block of 4 by 4 texels: a mode code of five bits, then RGBA.
    let block = |color: [u8; 4]| (0x17 | u128::from(u32::from_le_bytes(color)) << 5).to_le_bytes();
    // The file has a header, an index, an index of levels, and a descriptor of UASTC in sRGB (KTX 2.0, section 3).
    let header = [0, 1, 8, 4, 0, 0, 1, level_count, 0];
    let index = [80 + 24 * level_count, 44, 0, 0, 0, 0, 0, 0];
    let entry_of = |level: u32| if level == 0 { [304, 0, 32, 0, 32, 0] } else { [304 - 16 * level, 0, 16, 0, 16, 0] };
    let level_index: Vec<u32> = (0..level_count).flat_map(entry_of).collect();
    let descriptor = [44, 0, 40 << 16 | 2, 2 << 16 | 1 << 8 | 166, 3 << 8 | 3, 16, 0, 127 << 16, 0, 0, u32::MAX];
    let mut ktx2 = b"\xABKTX 20\xBB\r\n\x1A\n".to_vec();
    ktx2.extend([&header[..], &index, &level_index, &descriptor].concat().into_iter().flat_map(u32::to_le_bytes));
    ktx2.resize(256, 0);
    ktx2.extend([block([0, 255, 0, 255]); 3].concat());
    ktx2.extend([block([255, 0, 0, 255]), block([0, 0, 255, 255])].concat());
    keep_as_fuzzing_seed(&ktx2);
    ktx2
}

#[test]
fn a_ktx2_image_is_transcoded() {
    assert_red_and_blue("KHR_texture_basisu", "image/ktx2", &red_and_blue_ktx2(1));
}

#[test]
fn a_gpu_keeps_a_ktx2_image_compressed_with_its_own_mip_levels() {
    let mut scene = assert_red_and_blue("KHR_texture_basisu", "image/ktx2", &red_and_blue_ktx2(4));
    let minified = json!({"KHR_texture_transform": {"scale": [500, 500]}});
    scene.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] = minified;
    let folder = Folder::with(&scene);
    let arguments = format!("model.glb {}", pixel_camera(DVec3::ZERO));
    folder.render_as("hardware", &arguments).assert_color(120, 80, GREEN);
    folder.render_as("software", &arguments).assert_color(120, 80, [0.5, 0.0, 0.5, 1.0]);
}
