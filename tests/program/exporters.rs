//! What real exporters write, and linework reads all the same.

use crate::support::*;

fn lit_square() -> Gltf {
    let mut scene = Gltf::default();
    let texture = scene.texture(&halves([255, 0, 0, 255], [0, 0, 255, 255]));
    let material =
        scene.material("Plain", WHITE, json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}}));
    scene.draw_mapped_square(material);
    scene
}

/// The scene looks like the plain one, and has one finding that begins so.
#[track_caller]
fn assert_drawn_with(scene: &Gltf, finding: &str) {
    scene.render("").assert_like(&lit_square().render(""));
    let findings = scene.findings();
    assert!(findings.len() == 1 && findings[0].starts_with(finding), "{findings:#?}");
}

#[test]
fn a_version_that_is_no_number() {
    let mut scene = lit_square();
    scene.json["asset"]["version"] = "-i".into();
    assert_drawn_with(&scene, "error /asset/version");
}

#[test]
fn external_assets_of_a_later_version() {
    let mut scene = lit_square();
    merge(&mut scene.json, json!({"asset": {"version": "2.1"}, "externalAssets": [{"file": 0}]}));
    assert_drawn_with(&scene, "warning /externalAssets");
}

#[test]
fn normals_of_no_length_all_or_some() {
    for normals in [[Vec3::ZERO; 4], [Vec3::Z, Vec3::ZERO, Vec3::ZERO, Vec3::ZERO]] {
        let mut scene = lit_square();
        scene.first_primitive()["attributes"]["NORMAL"] = scene.floats(&normals).into();
        assert_drawn_with(&scene, "error /meshes/0/primitives/0/attributes/NORMAL");
    }
}

#[test]
fn texture_coordinates_of_three_numbers_in_two_sets() {
    let mut scene = lit_square();
    let uvw = scene.floats(&[Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO].map(|uv| uv.extend(7.0)));
    merge(&mut scene.first_primitive()["attributes"], json!({"TEXCOORD_0": uvw, "TEXCOORD_1": uvw}));
    assert_drawn_with(&scene, "error /meshes/0/primitives/0/attributes/TEXCOORD_0");
}

#[test]
fn an_image_that_only_an_undrawn_extension_uses() {
    let mut scene = lit_square();
    let view = scene.view(b"DDS and so on");
    let image = scene.add("images", json!({"bufferView": view, "mimeType": "image/vnd-ms.dds"}));
    scene.json["textures"][0]["extensions"] = json!({"MSFT_texture_dds": {"source": image}});
    Folder::with(&scene).run("inspect model.glb").exits(0);
    scene.json["textures"][0]["source"] = image.into();
    Folder::with(&scene).run("inspect model.glb").exits(1).says("cannot be decoded");
}

#[test]
fn an_environment_with_either_signature() {
    let folder = Folder::with(&lit_square());
    let [usual, older] = ["#?RADIANCE", "#?RGBE"].map(|signature| {
        let header = format!("{signature}\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n");
        folder.write("sky.hdr", [header.as_bytes(), &[128, 64, 32, 129].repeat(8)].concat());
        folder.render("model.glb --size 64x64 --environment sky.hdr")
    });
    usual.assert_like(&older);
}
