//! Skirts.

use glam::DQuat;

use crate::support::*;

const SIDES: [&str; 4] = ["left", "bottom", "right", "top"];

#[derive(Clone, Copy, Default)]
struct Tile {
    is_z_up: bool,
    is_reversed: bool,
    is_lit: bool,
    /// Vertices a side, past two.
    inner: u32,
}

impl Tile {
    /// A level tile 100 m wide, about the origin.
    fn scene(self) -> Gltf {
        let (side, mut scene) = (self.inner + 2, Gltf::default());
        let world_from_tile = DQuat::from_rotation_x(if self.is_z_up { -std::f64::consts::FRAC_PI_2 } else { 0.0 });
        let position = |vertex: u32| {
            let [x, z] =
                [vertex % side, vertex / side].map(|step| 100.0 * f64::from(step) / f64::from(side - 1) - 50.0);
            (world_from_tile.inverse() * DVec3::new(x, 0.0, z)).as_vec3()
        };
        let cells = (0..side * (side - 1)).filter(|vertex| vertex % side < side - 1);
        let indices: Vec<u32> = cells.flat_map(|a| [a, a + side, a + side + 1, a, a + side + 1, a + 1]).collect();
        let material = if self.is_lit { scene.material("Ground", WHITE, json!({})) } else { scene.unlit(WHITE) };
        let mut tile =
            scene.primitive(TRIANGLES, &(0..side * side).map(position).collect::<Vec<_>>(), &indices, material);
        let last = side - 1;
        let vertex_along: [&dyn Fn(u32) -> u32; 4] =
            [&|k| k * side, &|k| last * side + k, &|k| (last - k) * side + last, &|k| last - k];
        for (name, vertex) in SIDES.into_iter().zip(vertex_along) {
            let edge: Vec<u32> = (0..side).map(|k| vertex(if self.is_reversed { last - k } else { k })).collect();
            tile["extensions"][TILE_EDGES][name] = scene.indices(&edge).into();
        }
        scene.draw("Tile", tile);
        scene.json["nodes"][0]["rotation"] = json!(world_from_tile);
        scene
    }
}

/// Level with the tile, so that only skirts show, at a metre a pixel.
fn from_the_side(scene: &Gltf, eye: &str, flags: &str) -> Picture {
    scene.render_with(&format!("--size 240x160 --fov 90 --orthographic --eye={eye} --target=0,0,0 --up=0,1,0 {flags}"))
}

#[test]
fn skirts_hang_outward_from_all_four_sides_whatever_the_ring_direction_and_up_axis() {
    for (is_z_up, is_reversed) in [(false, false), (true, true), (false, true)] {
        let scene = Tile { is_z_up, is_reversed, inner: 3, ..Tile::default() }.scene();
        assert_eq!(scene.findings(), [""; 0]);
        for eye in ["0,0,80", "80,0,0", "0,0,-80", "-80,0,0"] {
            let picture = from_the_side(&scene, eye, "");
            assert_near(picture.area(), 500.0, 1.0);
            assert_eq!(picture.dashes((78..87).map(|y| (120, y))), "..#####..");
        }
    }
}

#[test]
fn the_height_is_in_world_metres_and_corners_are_closed() {
    let mut scene = Tile::default().scene();
    scene.json["nodes"][0]["scale"] = json!([-1.0, 7.0, 1.0]);
    assert_near(from_the_side(&scene, "56.5685,0,56.5685", "--skirt-height 20").area(), 141.42 * 20.0, 6.0);
    assert_eq!(from_the_side(&scene, "0,0,80", "--skirt-height 0").area(), 0.0);
}

#[test]
fn a_tile_that_fills_its_16_bit_indices_has_skirts() {
    assert_near(from_the_side(&Tile { inner: 253, ..Tile::default() }.scene(), "0,0,80", "").area(), 500.0, 1.0);
}

#[test]
fn without_normals_a_skirt_shades_like_the_ground() {
    let picture = from_the_side(&Tile { is_lit: true, ..Tile::default() }.scene(), "0,48,64", "--skirt-height 30");
    // The near rim is 30 pixels below the middle.
    assert!(picture.brightness(120, 120) > 0.2);
    assert_near(picture.brightness(120, 120), picture.brightness(120, 100), 0.02);
}

#[test]
fn on_the_globe_each_vertex_has_its_own_down() {
    // 1,000 km wide at the pole: over 500 km, the far corners' verticals close in by 39 km each.
    let mut scene = Tile::default().scene();
    (scene.json["nodes"][0]["translation"], scene.json["nodes"][0]["scale"]) =
        (json!([0, 6_330_000, 0]), json!([1e4, 1e4, 1e4]));
    let hem_width_px = |placement: &str| {
        let camera = "--size 240x160 --fov 90 --orthographic --eye=0,6330000,800000 --target=0,6330000,0 --up=0,1,0";
        let picture = scene.render_with(&format!("{camera} --skirt-height 500000 --placement {placement}"));
        (0..WIDTH).map(|x| picture.brightness(x, 128)).sum::<f32>()
    };
    assert_near(hem_width_px("local"), 100.0, 0.5);
    assert_near(hem_width_px("auto"), 92.4, 0.7);
}

#[test]
fn a_broken_edge_is_a_finding_and_the_tile_is_still_drawn() {
    for (edge, words) in
        [(&[0, 3, 99][..], "out of range"), (&[0, 4, 6], "not on the mesh's boundary"), (&[0, 3], "do not meet")]
    {
        let mut scene = Tile { inner: 1, ..Tile::default() }.scene();
        scene.first_primitive()["extensions"][TILE_EDGES]["left"] = scene.indices(edge).into();
        assert!(scene.findings().concat().contains(words), "{:?}", scene.findings());
        assert_near(from_the_side(&scene, "80,0,0", "").thickness(120).x, 5.0, 0.05);
    }
}

#[test]
fn a_skirt_that_is_out_of_view_is_not_drawn() {
    let folder = Folder::with(&Tile::default().scene());
    let triangles = |target: &str| {
        let report = folder
            .run(&format!("bench model.glb --json --frames 1 --size 64x64 --eye=0,20,300 --target={target}"))
            .json();
        report["passes"]["terrain"]["elements"].as_u64().unwrap_or(0)
    };
    assert_eq!([triangles("0,0,0"), triangles("0,20,600")], [10, 0]);
}

#[test]
fn tints_tell_apart_the_edges_the_skirts_and_the_tiles() {
    let scene = Tile::default().scene();
    let skirt = |eye: &str, tint: &str| from_the_side(&scene, eye, &format!("--terrain-tint {tint}")).color(120, 82);
    let strong_channels = |eye: &str| skirt(eye, "edges").cmpgt(Vec3::splat(0.65)).into();
    let (red, green, blue, yellow) =
        ([true, false, false], [false, true, false], [false, false, true], [true, true, false]);
    let found: [[bool; 3]; 4] = ["-80,0,0", "0,0,80", "80,0,0", "0,0,-80"].map(strong_channels);
    assert_eq!(found, [red, green, blue, yellow]);

    let ground =
        |tint: &str| scene.render_with(&format!("--size 64x64 --camera top --terrain-tint {tint}")).color(32, 32);
    assert!(skirt("0,0,80", "skirts").y < 0.3 && ground("skirts") == Vec3::ONE);
    assert!(ground("tiles") != Vec3::ONE && skirt("0,0,80", "tiles") == ground("tiles"));
}

#[test]
fn a_pass_can_be_skipped() {
    let mut scene = Tile::default().scene();
    scene.draw_line(&[at(20.0, 40.0), at(220.0, 40.0)], WHITE, 2.0, SOLID);
    for (pass, thickness_px) in [("surface", 7.0), ("lines", 5.0), ("terrain", 2.0)] {
        assert_near(from_the_side(&scene, "0,0,80", &format!("--skip {pass}")).thickness(120).x, thickness_px, 0.05);
    }
}

#[test]
fn translucent_ground_has_no_skirts_to_see_or_to_pick() {
    for (alpha, skirt_area) in [(1.0, 500.0), (0.5, 0.0)] {
        let mut scene = Tile::default().scene();
        let blended = json!({"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, alpha]}});
        merge(&mut scene.json["materials"][0], blended);
        assert_near(from_the_side(&scene, "0,0,80", "").area(), skirt_area, 1.0);
        let hit = Folder::with(&scene).pick("model.glb --orthographic", [120, 82]);
        assert_eq!(hit["element"] == "skirt", skirt_area > 0.0, "{hit}");
    }
}

#[test]
fn the_tint_by_height_runs_from_green_to_white_over_the_heights_in_view() {
    let mut scene = Tile { inner: 3, ..Tile::default() }.scene();
    // The tile then rises by 50 m from west to east.
    scene.json["nodes"][0] =
        json!({"mesh": 0, "rotation": DQuat::from_rotation_z(30_f64.to_radians()), "translation": [0, 1025, 0]});
    let from_above = "--size 480x160 --fov 90 --orthographic --eye=0,1105,0 --target=0,1025,0 --up=0,0,-1";
    let picture = scene.render_with(&format!("{from_above} --terrain-tint height"));
    // The ground is 1,025 m high in the middle, which is half-way from the third colour to the fourth.
    let [third, fourth] = [[0.761, 0.680, 0.195], [0.651, 0.323, 0.091]].map(Vec3::from);
    picture.assert_color(240, 80, third.midpoint(fourth).extend(1.0).into());
    assert!(picture.color(198, 80).x < 0.1 && picture.color(282, 80).min_element() > 0.7);
}
