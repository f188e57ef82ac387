//! Edges, dashes and fills do not depend on how an exporter has stored a solid.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use proptest::prelude::*;

use crate::support::*;

const DASHED: &str = "--mode hidden-line --line-pattern 0x00FF --line-width 2";
const OBLIQUE: &str = "--size 240x160 --eye=90,-130,110 --target=0,0,0 --up=0,0,1 --fov 40";
const RED_CUT: &str = "--orthographic --section=0,0,0,0,0,1 --section-fill #ff0000";
const OUTER: [f32; 4] = [60.0, 30.0, 180.0, 130.0];
const INNER: [f32; 4] = [90.0, 60.0, 150.0, 100.0];

type Triangle = [Vec3; 3];

fn circle(corners: usize, radius: f32, z: f32) -> Vec<Vec3> {
    (0..corners).map(|k| (Vec2::from_angle(TAU * k as f32 / corners as f32) * radius).extend(z)).collect()
}

/// Returns the quads between two rings.
fn band(from: &[Vec3], to: &[Vec3]) -> Vec<Triangle> {
    let sides = (0..from.len()).map(|k| (k, (k + 1) % from.len()));
    sides.flat_map(|(a, b)| [[from[a], from[b], to[b]], [from[a], to[b], to[a]]]).collect()
}

/// A round washer whose bore is a hexagon, with a cavity in its wall. It has creases, silhouettes and flat faces.
fn washer() -> Vec<Triangle> {
    let on_hexagon = |point: Vec3| {
        let off_middle = point.truncate().to_angle().rem_euclid(TAU / 6.0) - TAU / 12.0;
        (point.truncate() / off_middle.cos()).extend(point.z)
    };
    let bore = |z: f32| circle(36, 18.0, z).into_iter().map(on_hexagon).collect();
    let rings: [Vec<Vec3>; 4] = [circle(36, 50.0, -12.0), circle(36, 50.0, 12.0), bore(12.0), bore(-12.0)];
    let cavity = inside_out(&block([148.0, 72.0, 162.0, 88.0], -6.0, 6.0));
    (0..4).flat_map(|k| band(&rings[k], &rings[(k + 1) % 4])).chain(cavity).collect()
}

/// Each primitive is a mode with its triangles. The material has two sides, so that winding hides nothing.
fn mesh_of(primitives: &[(u32, &[Triangle])]) -> Gltf {
    let mut scene = Gltf::default();
    let material =
        scene.material("Solid", BLUE, json!({"doubleSided": true, "extensions": {"KHR_materials_unlit": {}}}));
    let primitive = |&(mode, triangles): &(u32, &[Triangle])| match mode {
        TRIANGLES => scene.primitive(mode, triangles.as_flattened(), &[], material),
        _ => scene.strings(mode, &triangles.iter().map(|corners| corners.to_vec()).collect::<Vec<_>>(), material),
    };
    let primitives: Vec<Value> = primitives.iter().map(primitive).collect();
    let node = scene.mesh_node("Solid", primitives);
    scene.show(node);
    scene
}

fn solid(triangles: &[Triangle]) -> Gltf {
    mesh_of(&[(TRIANGLES, triangles)])
}

fn edges_and_fill(scene: &Gltf) -> [Picture; 2] {
    [scene.render_with(&format!("{OBLIQUE} {DASHED}")), scene.render(RED_CUT)]
}

/// How one triangle is stored.
#[derive(Clone, Debug)]
struct Storage {
    /// The triangles are sorted by this.
    order: u16,
    first_corner: usize,
    is_flipped: bool,
    /// Whether a side is halved, which makes a T-junction with its neighbour.
    is_halved: bool,
}

fn storage() -> impl Strategy<Value = Storage> {
    (any::<u16>(), 0..3_usize, any::<bool>(), prop::bool::weighted(0.2))
        .prop_map(|(order, first_corner, is_flipped, is_halved)| Storage { order, first_corner, is_flipped, is_halved })
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn a_solid_has_the_same_edges_dashes_and_fills_however_it_is_stored(
        storages in prop::collection::vec(storage(), washer().len()).no_shrink(),
        (is_shuffled, is_miswound, has_t_junctions) in any::<(bool, bool, bool)>(),
        copies in prop::sample::select(vec![&[false][..], &[true], &[false, false], &[false, true]]),
        modes in prop::collection::vec(prop::sample::select(vec![TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN]), 1..9),
    ) {
        static TIDY: LazyLock<[Picture; 2]> = LazyLock::new(|| edges_and_fill(&solid(&washer())));
        let mut stored: Vec<(Triangle, Storage)> = washer().into_iter().zip(storages).collect();
        stored.sort_by_key(|(_, storage)| is_shuffled.then_some(storage.order));
        let mut once = Vec::new();
        for (mut corners, storage) in stored {
            corners.rotate_left(storage.first_corner);
            if is_miswound && storage.is_flipped {
                corners.reverse();
            }
            let [a, b, c] = corners;
            let halves = vec![[a, a.midpoint(b), c], [a.midpoint(b), b, c]];
            once.extend(if has_t_junctions && storage.is_halved { halves } else { vec![corners] });
        }
        let all: Vec<Triangle> = copies.iter().flat_map(|&is_reversed| if is_reversed { inside_out(&once) } else { once.clone() }).collect();
        let primitives: Vec<_> = modes.iter().copied().zip(all.chunks(all.len().div_ceil(modes.len()))).collect();
        for (picture, tidy) in edges_and_fill(&mesh_of(&primitives)).iter().zip(&*TIDY) {
            prop_assert!(tidy.area() > 300.0);
            prop_assert!(picture.differences(tidy, 48) <= 4, "{} pixels differ", picture.differences(tidy, 48));
        }
    }
}

#[test]
fn half_of_a_dashed_outline_is_ink_on_creases_and_on_silhouettes() {
    let latitudes: Vec<Vec<Vec3>> = (0..=48)
        .map(|k| Vec2::from_angle(TAU * k as f32 / 96.0))
        .map(|at| circle(96, 50.0 * at.y, 50.0 * at.x))
        .collect();
    let ball: Vec<Triangle> = latitudes.windows(2).flat_map(|rings| band(&rings[1], &rings[0])).collect();
    for scene in [solid(&washer()), solid(&ball)] {
        let [dashed, whole] =
            [DASHED, "--mode hidden-line --line-width 2"].map(|flags| scene.render_with(&format!("{OBLIQUE} {flags}")));
        assert_near(dashed.area() / whole.area(), 0.55, 0.1);
    }
}

#[test]
fn no_edge_is_found_under_a_line_of_the_part_though_that_is_tessellated_otherwise() {
    let mut scene = solid(&band(&circle(40, 60.0, 0.0), &circle(40, 30.0, 0.0)));
    let material = scene.line_material("Rim", RED, 2.0, 0x00FF);
    let rim = scene.primitive(LINE_LOOP, &circle(57, 60.0, 0.0), &[], material);
    scene.json["meshes"][0]["primitives"].as_array_mut().unwrap().push(rim);
    let picture = scene.render("--mode hidden-line");
    let is_found_edge = |pixel: Vec2| picture.color(pixel.x as u32, pixel.y as u32).y > 0.1;
    let radii: Vec<f32> = picture
        .brightnesses()
        .filter(|&(pixel, _)| is_found_edge(pixel))
        .map(|(pixel, _)| pixel.distance(Vec2::new(120.0, 80.0)))
        .collect();
    assert!(radii.len() > 150 && radii.iter().all(|&radius| radius < 32.0));
}

#[test]
fn a_curve_that_is_split_between_primitives_and_stored_twice_is_dashed_as_one() {
    let ring = circle(140, 67.0, 0.0);
    let segments: Vec<[Vec3; 2]> = (0..280).map(|k| [ring[k % 140], ring[(k + 1) % 140]]).collect();
    let in_primitives_of = |count: usize| {
        let mut scene = Gltf::default();
        let material = scene.line_material("Line", WHITE, 4.0, 0x00FF);
        let primitives: Vec<Value> =
            segments.chunks(count).map(|own| scene.primitive(LINES, own.as_flattened(), &[], material)).collect();
        let node = scene.mesh_node("Curve", primitives);
        scene.show(node);
        scene.render("")
    };
    in_primitives_of(3).assert_like(&in_primitives_of(280));
}

#[test]
fn an_edge_that_two_primitives_both_declare_is_drawn_once() {
    let mut scene = Gltf::default();
    let (black, dashed) = (scene.unlit(BLACK), scene.line_material("Edges", WHITE, 4.0, 0x00FF));
    let (left, right) = (at(20.0, 80.0), at(212.0, 80.0));
    let faces = [[left, right, at(120.0, 10.0)], [right, left, at(120.0, 150.0)]].map(|corners| {
        let mut face = scene.primitive(TRIANGLES, &corners, &[], black);
        face["extensions"][EDGE_VISIBILITY] =
            json!({"visibility": scene.edge_visibility(&[2, 0, 0]), "material": dashed});
        face
    });
    let node = scene.mesh_node("Part", faces);
    scene.show(node);
    assert_eq!(scene.render("").row(80, 20..212).matches('#').count(), 96);
}

#[track_caller]
fn assert_cut(scene: &Gltf, filled: &[u32], empty: &[u32]) {
    let picture = scene.render(RED_CUT);
    let is_filled = |&x: &u32| picture.0[(x, 80)].0 == [255, 0, 0, 255];
    assert!(filled.iter().all(is_filled) && !empty.iter().any(is_filled), "{}", picture.row(80, 0..WIDTH));
}

#[test]
fn a_cavity_follows_nesting_and_an_insert_or_a_pin_stays_solid() {
    let (outer, inner) = (block(OUTER, -20.0, 20.0), block(INNER, -10.0, 10.0));
    for shells in [[outer.clone(), inner.clone()], [inside_out(&outer), inside_out(&inner)]] {
        assert_cut(&solid(&shells.concat()), &[75], &[120]);
    }
    let mut with_insert = mesh_of(&[(TRIANGLES, &outer), (TRIANGLES, &inner)]);
    with_insert.json["meshes"][0]["primitives"][1]["material"] = with_insert.unlit(GREEN).into();
    assert_cut(&with_insert, &[75, 120], &[]);
    for pin in [inside_out(&block(INNER, -30.0, 30.0)), block(INNER, -10.0, 20.0)] {
        assert_cut(&solid(&[outer.clone(), pin].concat()), &[75, 120], &[]);
    }
}

#[test]
fn each_feature_is_a_solid_of_its_own() {
    let mut scene = solid(&[block(OUTER, -20.0, 20.0), block(INNER, -10.0, 10.0)].concat());
    let (table, primitive) = (scene.property_table(&json!({"name": ["Wall", "Pipe"]})), scene.first_primitive().take());
    *scene.first_primitive() = scene.with_features(primitive, &[[0; 36], [1; 36]].concat(), table);
    assert_cut(&scene, &[75, 120], &[]);
}

#[test]
fn solids_that_touch_are_filled_however_they_are_wound_and_a_loose_face_is_not() {
    let [left, right] = [[60.0, 30.0, 120.0, 130.0], [120.0, 30.0, 180.0, 130.0]].map(|area| block(area, -20.0, 20.0));
    let fin = block([180.0, 30.0, 220.0, 130.0], -20.0, 20.0)[4..6].to_vec();
    for neighbour in [right.clone(), inside_out(&right), [right.clone(), inside_out(&right)].concat()] {
        assert_cut(&solid(&[fin.clone(), left.clone(), neighbour].concat()), &[90, 150], &[200]);
    }
}

#[test]
fn a_block_with_an_open_end_is_filled_where_that_end_is_buried() {
    let without_side = |area, side: usize| {
        let mut triangles = block(area, -20.0, 20.0);
        triangles.drain(4 + 2 * side..6 + 2 * side);
        triangles
    };
    let (left, right) = (without_side([60.0, 30.0, 135.0, 130.0], 1), without_side([105.0, 35.0, 180.0, 125.0], 3));
    assert_cut(&solid(&[left.clone(), right].concat()), &[75, 120, 165], &[]);
    assert_cut(&solid(&left), &[], &[75, 120]);
}
