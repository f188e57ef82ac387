//! Tests of implicit tiling: quadtrees and octrees whose tiles come from subtrees.

use crate::support::tiles::*;
use crate::support::*;

/// The box's own x and y run right and up the picture, and its z toward the camera.
fn root(scheme: &str, subtree_levels: u32) -> Value {
    let name = if scheme == "OCTREE" { "{level}-{x}-{y}-{z}" } else { "{level}-{x}-{y}" };
    let tiling = json!({"subdivisionScheme": scheme, "subtreeLevels": subtree_levels, "availableLevels": 3, "subtrees": {"uri": format!("{name}.subtree")}});
    let volume = json!({"box": [0, 0, 0, 64, 0, 0, 0, 0, 64, 0, -8, 0]});
    json!({"boundingVolume": volume, "geometricError": 40, "content": {"uri": format!("{name}.glb")}, "implicitTiling": tiling})
}

/// Writes a content that fills each named tile.
fn write_contents(folder: &Folder, names: &[&str]) {
    for name in names {
        let numbers: Vec<f32> = name.split('-').map(|number| number.parse().unwrap()).collect();
        let side = 128.0 / numbers[0].exp2();
        let left = 56.0 + numbers[1] * side;
        let bottom = 144.0 - numbers[2] * side;
        folder.write(&format!("{name}.glb"), patch([left, bottom - side, left + side, bottom], WHITE).glb());
    }
}

/// Returns a subtree whose tiles all have content, with its buffer. Each list holds the indices of the bits that are
/// set.
fn subtree(tiles: &[usize], child_subtrees: &[usize]) -> (Value, Vec<u8>) {
    let mut buffer = vec![0; 16];
    for bit in tiles.iter().copied().chain(child_subtrees.iter().map(|bit| bit + 64)) {
        buffer[bit / 8] |= 1 << (bit % 8);
    }
    let json = json!({
        "buffers": [{"byteLength": 16}],
        "bufferViews": [{"buffer": 0, "byteOffset": 0, "byteLength": 8}, {"buffer": 0, "byteOffset": 8, "byteLength": 8}],
        "tileAvailability": {"bitstream": 0},
        "contentAvailability": [{"bitstream": 0}],
        "childSubtreeAvailability": {"bitstream": 1},
    });
    (json, buffer)
}

fn binary((json, buffer): (Value, Vec<u8>)) -> Vec<u8> {
    let text = json.to_string();
    let text = format!("{text:0$}", text.len().next_multiple_of(8));
    let [text_length, buffer_length] = [text.len(), buffer.len()].map(|length| (length as u64).to_le_bytes());
    [&b"subt\x01\0\0\0"[..], &text_length, &buffer_length, text.as_bytes(), &buffer].concat()
}

/// Level 1 has the tiles (1, 0) and (0, 1). A child subtree starts at (3, 0) of level 2.
fn quadtree() -> Folder {
    let folder = Folder::new();
    folder.write_tileset("tileset.json", root("QUADTREE", 2));
    folder.write("0-0-0.subtree", binary(subtree(&[0, 2, 3], &[5])));
    folder.write("2-3-0.subtree", binary(subtree(&[0], &[])));
    write_contents(&folder, &["0-0-0", "1-1-0", "1-0-1", "2-3-0"]);
    folder
}

fn drawn_tiles(folder: &Folder, limit_px: f32) -> Vec<String> {
    folder.draw(&format!("tileset.json --orthographic --tile-error {limit_px}")).tiles
}

#[test]
fn a_quadtree_goes_in_morton_order_through_its_subtrees_and_halves_its_error() {
    let folder = quadtree();
    folder.run("inspect tileset.json --strict --ignore tile-hole").exits(0);
    assert_eq!(drawn_tiles(&folder, 41.0), ["0-0-0.glb"]);
    assert_eq!(drawn_tiles(&folder, 21.0), ["1-0-1.glb", "1-1-0.glb"]);
    assert_eq!(drawn_tiles(&folder, 19.0), ["1-0-1.glb", "2-3-0.glb"]);
    let upper_left = folder.draw_with("tileset.json --size 64x64 --tile-error 1 --eye=-32,32,20 --target=-32,32,0");
    assert_eq!(upper_left.tiles, ["1-0-1.glb"]);
}

#[test]
fn an_octree_is_read_from_a_json_subtree() {
    let folder = Folder::new();
    folder.write_tileset("tileset.json", root("OCTREE", 2));
    let (json, buffer) = subtree(&[0, 1 + 0b011, 1 + 0b100], &[]);
    folder
        .write("0-0-0-0.subtree", with(json, json!({"buffers": [{"byteLength": 16, "uri": "bits.bin"}]})).to_string());
    folder.write("bits.bin", buffer);
    write_contents(&folder, &["0-0-0-0", "1-1-1-0", "1-0-0-1"]);
    folder.run("inspect tileset.json --strict --ignore tile-hole").exits(0);
    assert_eq!(drawn_tiles(&folder, 16.0), ["1-0-0-1.glb", "1-1-1-0.glb"]);
}

#[test]
fn the_extension_from_before_version_1_1_is_read() {
    let folder = Folder::new();
    let mut root = root("QUADTREE", 2);
    let mut tiling = root.as_object_mut().unwrap().remove("implicitTiling").unwrap();
    tiling.as_object_mut().unwrap().remove("availableLevels");
    root["extensions"] = json!({"3DTILES_implicit_tiling": with(tiling, json!({"maximumLevel": 1}))});
    folder.write_tileset("tileset.json", root);
    let (mut json, buffer) = subtree(&[0, 4], &[]);
    json["tileAvailability"] = json!({"bufferView": 0});
    json["contentAvailability"] = json!({"bufferView": 0});
    folder.write("0-0-0.subtree", binary((json, buffer)));
    write_contents(&folder, &["0-0-0", "1-1-1"]);
    assert_eq!(drawn_tiles(&folder, 16.0), ["1-1-1.glb"]);
}

/// A [`quadtree`] whose tiles may have a box and an error of their own.
fn with_schema() -> Folder {
    let properties = json!({
        "box": {"type": "SCALAR", "componentType": "FLOAT64", "array": true, "count": 12, "semantic": "TILE_BOUNDING_BOX"},
        "error": {"type": "SCALAR", "componentType": "FLOAT64", "semantic": "TILE_GEOMETRIC_ERROR"},
    });
    let folder = quadtree();
    let schema = json!({"schema": {"id": "s", "classes": {"tile": {"properties": properties}}}});
    folder.write("tileset.json", with(tileset(root("QUADTREE", 2)), schema).to_string());
    folder
}

/// Adds a metadata row for each available tile: the offset to the right of its box, which is as large as the root's,
/// and its geometric error.
fn with_metadata((mut json, mut buffer): (Value, Vec<u8>), rows: &[(f64, f64)]) -> Vec<u8> {
    let boxes = rows.iter().flat_map(|&(x, _)| [x, 0.0, 0.0, 64.0, 0.0, 0.0, 0.0, 8.0, 0.0, 0.0, 0.0, 64.0]);
    for column in [boxes.collect::<Vec<f64>>(), rows.iter().map(|&(_, error)| error).collect()] {
        let view = json!({"buffer": 0, "byteOffset": buffer.len(), "byteLength": 8 * column.len()});
        json["bufferViews"].as_array_mut().unwrap().push(view);
        buffer.extend(bytemuck::cast_slice::<f64, u8>(&column));
    }
    let table =
        json!({"class": "tile", "count": rows.len(), "properties": {"box": {"values": 2}, "error": {"values": 3}}});
    binary((
        with(json, json!({"buffers": [{"byteLength": buffer.len()}], "propertyTables": [table], "tileMetadata": 0})),
        buffer,
    ))
}

#[test]
fn metadata_gives_a_tile_its_own_volume_and_error() {
    let folder = with_schema();
    folder.write("0-0-0.subtree", with_metadata(subtree(&[0, 2, 3], &[5]), &[(0.0, 40.0), (0.0, 0.0), (900.0, 0.0)]));
    assert_eq!(drawn_tiles(&folder, 1.0), ["1-1-0.glb"]);
}

#[test]
fn a_child_subtrees_root_is_seen_by_its_own_volume_and_checked_against_its_parent() {
    let folder = with_schema();
    folder.write("0-0-0.subtree", with_metadata(subtree(&[0, 2], &[5]), &[(0.0, 40.0), (0.0, 20.0)]));
    folder.write("2-3-0.subtree", with_metadata(subtree(&[0], &[]), &[(0.0, 99.0)]));
    let upper_left = folder.draw_with("tileset.json --size 64x64 --tile-error 1 --eye=-32,32,20 --target=-32,32,0");
    assert_eq!(upper_left.tiles, ["2-3-0.glb"]);
    assert_found(&folder.findings("tileset.json"), &["2-3-0.glb", "99 m", "20 m"]);
}

#[test]
fn inspect_holds_availability_against_the_files() {
    let folder = quadtree();
    std::fs::rename(folder.path("1-0-1.glb"), folder.path("1-1-1.glb")).unwrap();
    folder.write("2-3-0.subtree", &folder.read("2-3-0.subtree")[..40]);
    let findings = folder.findings("tileset.json");
    assert_found(&findings, &["error 1-0-1.glb", "not found"]);
    assert_found(&findings, &["warning 1-1-1.glb", "not available"]);
    assert_found(&findings, &["error 2-3-0.subtree", "truncated"]);

    let (json, buffer) = subtree(&[0], &[]);
    folder.write("0-0-0.subtree", binary((with(json, json!({"contentAvailability": [{"constant": 1}]})), buffer)));
    folder.write_tileset("tileset.json", with(root("QUADTREE", 2), json!({"content": {"uri": "0-0-0.glb"}})));
    let findings = folder.findings("tileset.json");
    assert_found(&findings, &["a content is available whose tile is not"]);
    assert_found(&findings, &["several tiles have the same content"]);
}

#[test]
fn a_tiling_without_end_is_drawn_within_a_limit_or_refused() {
    let folder = quadtree();
    let everything = json!({"constant": 1});
    let subtree = json!({"tileAvailability": everything, "contentAvailability": [{"constant": 0}], "childSubtreeAvailability": everything});
    folder.write("all.json", subtree.to_string());
    let endless = |levels: u32| {
        with(
            root("QUADTREE", 2),
            json!({"implicitTiling": {"availableLevels": levels, "subtreeLevels": 20, "subtrees": {"uri": "all.json"}}}),
        )
    };
    folder.write_tileset("tileset.json", endless(50));
    assert_found(&folder.draw("tileset.json --tile-error 0.001").findings, &["limit of 100000 tiles"]);
    folder.write_tileset("tileset.json", endless(500));
    assert_found(&folder.findings("tileset.json"), &["availableLevels", "limit of 1 to 52"]);
}

/// Writes a subtree of one tile. The tile, its content and the subtree each have a class whose values are all defaults.
fn with_semantics(root: Value, tile: Value, content: Value) -> Folder {
    let author = json!({"author": {"type": "STRING", "default": "survey"}});
    let classes =
        json!({"tile": {"properties": tile}, "content": {"properties": content}, "subtree": {"properties": author}});
    let folder = quadtree();
    let (json, buffer) = subtree(&[0], &[]);
    folder.write("tileset.json", with(tileset(root), json!({"schema": {"id": "s", "classes": classes}})).to_string());
    let metadata = json!({
        "propertyTables": [{"class": "tile", "count": 1}, {"class": "content", "count": 1}],
        "tileMetadata": 0, "contentMetadata": [1], "subtreeMetadata": {"class": "subtree"},
    });
    folder.write("0-0-0.subtree", binary((with(json, metadata), buffer)));
    folder
}

#[test]
fn metadata_takes_the_place_of_the_roots_transform_and_of_a_contents_name() {
    let shift = json!([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 20, 0, 0, 1]);
    let folder = with_semantics(
        with(root("QUADTREE", 2), json!({"transform": shift})),
        json!({"t": {"type": "MAT4", "componentType": "FLOAT64", "semantic": "TILE_TRANSFORM", "default": shift}}),
        json!({"u": {"type": "STRING", "semantic": "CONTENT_URI", "default": "1-1-0.glb"}}),
    );
    let drawn = folder.draw("tileset.json");
    assert_eq!(drawn.tiles, ["1-1-0.glb"]);
    drawn.picture.assert_like(&patch([140.0, 80.0, 204.0, 144.0], WHITE).render(""));
}

#[test]
fn a_subtrees_own_metadata_is_held_against_its_class() {
    let folder = with_semantics(root("QUADTREE", 2), json!({}), json!({}));
    let (json, buffer) = subtree(&[0], &[]);
    let wrong = json!({"subtreeMetadata": {"class": "subtree", "properties": {"author": 7}}});
    folder.write("0-0-0.subtree", binary((with(json, wrong), buffer)));
    assert_found(&folder.findings("tileset.json"), &["error 0-0-0.subtree /subtreeMetadata/properties/author", "type"]);
}

#[test]
fn a_parent_with_tile_edges_fills_in_for_children_that_are_unavailable_or_unreadable_and_there_alone() {
    let folder = quadtree();
    let write_terrain = |name: &str, area: Area, z: f32, color: [f32; 4]| {
        let mut scene = Gltf::default();
        let material = scene.unlit(color);
        scene.draw_quad(rectangle(area, z), material);
        for (side, edge) in [("left", [3, 0]), ("bottom", [0, 1]), ("right", [1, 2]), ("top", [2, 3])] {
            scene.first_primitive()["extensions"][TILE_EDGES][side] = scene.indices(&edge).into();
        }
        folder.write(name, scene.glb());
    };
    let colors_of_quarters = |flags: &str| {
        let drawn = folder.draw(&format!("tileset.json --orthographic --tile-error 21 {flags}"));
        [(88, 48), (152, 48), (88, 112), (152, 112)]
            .map(|(x, y)| drawn.picture.color(x, y).round().extend(1.0).to_array())
    };
    assert_eq!(colors_of_quarters(""), [WHITE, BLACK, BLACK, WHITE]);

    // The parent lies in front of its children, and would hide them if it were drawn whole.
    write_terrain("0-0-0.glb", [56.0, 16.0, 184.0, 144.0], 4.0, RED);
    write_terrain("1-0-1.glb", [56.0, 16.0, 120.0, 80.0], 0.0, GREEN);
    write_terrain("1-1-0.glb", [120.0, 80.0, 184.0, 144.0], 0.0, BLUE);
    assert_eq!(colors_of_quarters(""), [GREEN, RED, RED, BLUE]);
    folder.write("1-1-0.glb", "damaged");
    assert_eq!(colors_of_quarters(""), [GREEN, RED, RED, RED]);
    let over_a_gap = folder.draw_with("tileset.json --size 64x64 --tile-error 1 --eye=32,32,20 --target=32,32,0");
    over_a_gap.picture.assert_color(32, 32, RED);
}
