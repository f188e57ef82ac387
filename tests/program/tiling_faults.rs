//! `inspect` judges a tiler's work: each planted fault is found at its tile, and sound ground raises no alarm.

use glam::{DMat4, DVec2};

use crate::support::tiles::*;
use crate::support::*;

const SIDE_M: f32 = 1024.0;
const LEAF_LEVEL: u32 = 2;
/// A tile's level, column and row. This leaf touches a sibling on two sides, and a cousin on the others.
const PLANTED: [u32; 3] = [2, 1, 2];

/// Three levels of hills, with faults.
#[derive(Clone, Copy, Default)]
struct Ground {
    /// The planted leaf is moved by this.
    shift_m: Vec3,
    is_flipped: bool,
    is_left_out: bool,
    understates_errors: bool,
    refines_by_adding: bool,
    /// Every tile has walls that hang down from its border, as many tilers write them.
    has_skirts: bool,
    /// Neighbours have their vertices at different places along their borders.
    is_irregular: bool,
    is_on_globe: bool,
}

fn height_m(x: f32, z: f32) -> f32 {
    40.0 * (x / 90.0).sin() * (z / 120.0).cos()
}

impl Ground {
    fn content(&self, at @ [level, column, row]: [u32; 3]) -> Vec<u8> {
        let width_m = SIDE_M / (1 << level) as f32;
        let cells = if self.is_irregular { 7 + 3 * ((column + row) % 2) } else { 8 };
        let point = |i: u32, j: u32| {
            let [x, z] =
                [(column, i), (row, j)].map(|(tile, step)| (tile as f32 + step as f32 / cells as f32) * width_m);
            Vec3::new(x, height_m(x, z), z) + if at == PLANTED { self.shift_m } else { Vec3::ZERO }
        };
        let mut quads: Vec<[Vec3; 4]> = (0..cells * cells)
            .map(|cell| (cell % cells, cell / cells))
            .map(|(i, j)| [point(i, j), point(i, j + 1), point(i + 1, j + 1), point(i + 1, j)])
            .collect();
        for step in (0..cells).filter(|_| self.has_skirts) {
            let [next, last] = [step + 1, cells];
            let sides = [[step, 0, next, 0], [last, step, last, next], [next, last, step, last], [0, next, 0, step]];
            let below = Vec3::Y * width_m / 8.0;
            quads
                .extend(sides.map(|[i, j, k, l]| [point(i, j), point(k, l), point(k, l) - below, point(i, j) - below]));
        }
        let mut triangles: Vec<[Vec3; 3]> = quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
        let normals: Vec<Vec3> = triangles.iter().flat_map(|[a, b, c]| [(b - a).cross(c - a).normalize(); 3]).collect();
        if self.is_flipped && at == PLANTED {
            triangles = inside_out(&triangles);
        }
        let mut scene = Gltf::default();
        scene.draw_triangles("Ground", &triangles, WHITE);
        scene.first_primitive()["attributes"]["NORMAL"] = json!(1);
        assert_eq!(scene.floats(&normals), 1);
        scene.glb()
    }

    fn branch(&self, folder: &Folder, at @ [level, column, row]: [u32; 3]) -> Value {
        let uri = format!("{level}-{column}-{row}.glb");
        folder.write(&uri, self.content(at));
        let half_m = f64::from(SIDE_M) / f64::from(2 << level);
        let center = DVec2::new(column.into(), row.into()) * 2.0 * half_m + half_m;
        let error_m =
            if level == LEAF_LEVEL { 0.0 } else { half_m / if self.understates_errors { 800.0 } else { 8.0 } };
        let mut tile = json!({
            "boundingVolume": {"box": [center.x, -center.y, 0, half_m + 30.0, 0, 0, 0, half_m + 30.0, 0, 0, 0, 200]},
            "geometricError": error_m,
            "content": {"uri": uri},
        });
        if level < LEAF_LEVEL {
            let children = (0..4).map(|child| [level + 1, 2 * column + child % 2, 2 * row + child / 2]);
            let kept = children.filter(|&child| !(self.is_left_out && child == PLANTED));
            tile["children"] = kept.map(|child| self.branch(folder, child)).collect();
        }
        tile
    }

    fn write(&self) -> Folder {
        let folder = Folder::new();
        let mut root = self.branch(&folder, [0; 3]);
        root["refine"] = if self.refines_by_adding { "ADD" } else { "REPLACE" }.into();
        if self.is_on_globe {
            let up = DVec3::new(0.6, 0.3, 0.7).normalize();
            let east = DVec3::Z.cross(up).normalize();
            let [x, y, z] = [east, up.cross(east), up].map(|axis| axis.extend(0.0));
            root["transform"] = json!(DMat4::from_cols(x, y, z, (6_368_000.0 * up).extend(1.0)).to_cols_array());
        }
        folder.write_tileset("tileset.json", root);
        folder
    }

    /// Returns each finding as its code and its file.
    fn faults(&self) -> Vec<String> {
        faults_in(&self.write())
    }
}

fn findings_in(folder: &Folder) -> Vec<Value> {
    serde_json::from_value(folder.run("inspect tileset.json --json --all").json()["findings"].take()).unwrap()
}

fn faults_in(folder: &Folder) -> Vec<String> {
    let line = |finding: &Value| ["code", "file"].map(|key| finding[key].as_str().unwrap()).join(" ");
    findings_in(folder).iter().map(line).collect()
}

fn variants() -> [Ground; 3] {
    let plain = Ground::default();
    [plain, Ground { is_on_globe: true, ..plain }, Ground { is_irregular: true, ..plain }]
}

#[test]
fn sound_ground_has_no_findings() {
    for ground in variants().into_iter().chain([Ground { has_skirts: true, ..Ground::default() }]) {
        assert_eq!(ground.faults(), [""; 0]);
    }
}

#[test]
fn a_sunken_tile_has_a_crack_of_that_depth_on_each_side() {
    for ground in variants() {
        let folder = Ground { shift_m: Vec3::NEG_Y * 9.0, ..ground }.write();
        let findings = findings_in(&folder);
        assert_eq!(findings.len(), 4, "{findings:#?}");
        for finding in findings {
            assert!(finding["code"] == "tile-crack" && finding.to_string().contains("2-1-2.glb"), "{finding}");
            let width_m = finding["message"].as_str().unwrap().split(' ').find_map(|word| word.parse().ok());
            assert_near(width_m.unwrap(), 9.0, 1.0);
        }
        folder.run("inspect tileset.json").exits(0);
        folder.run("inspect tileset.json --strict").exits(1);
    }
}

#[test]
fn a_tile_that_has_slid_leaves_a_crack_behind_it_and_says_where() {
    let findings = findings_in(&Ground { shift_m: Vec3::X * 10.0, ..Ground::default() }.write());
    let crack = findings.iter().find(|finding| finding["file"] == "2-0-2.glb").unwrap();
    let [min_x, max_x] = ["min", "max"].map(|corner| crack["bounds"][corner][0].as_f64().unwrap());
    assert!(crack["code"] == "tile-crack" && min_x > 240.0 && max_x < 280.0, "{crack}");
}

#[test]
fn skirts_hide_a_crack() {
    assert_eq!(Ground { shift_m: Vec3::NEG_Y * 9.0, has_skirts: true, ..Ground::default() }.faults(), [""; 0]);
}

#[test]
fn each_other_fault_names_its_tile_and_nothing_else() {
    for ground in variants() {
        assert_eq!(Ground { is_flipped: true, ..ground }.faults(), ["faces-flipped 2-1-2.glb"]);
        assert_eq!(Ground { is_left_out: true, ..ground }.faults(), ["tile-hole 1-0-1.glb"]);
        let parents = ["0-0-0", "1-0-0", "1-0-1", "1-1-0", "1-1-1"];
        let doubled = Ground { refines_by_adding: true, ..ground }.faults();
        assert_eq!(doubled, parents.map(|name| format!("content-doubled {name}.glb")));
    }
    let understated = Ground { understates_errors: true, ..Ground::default() }.faults();
    assert!(understated.len() == 5 && understated.iter().all(|line| line.starts_with("geometric-error-understated")));
}

#[test]
fn an_unreadable_tile_is_one_error_and_no_hole_or_crack() {
    let folder = Ground::default().write();
    std::fs::remove_file(folder.path("2-1-2.glb")).unwrap();
    folder.write("1-1-0.glb", "glTF");
    assert_eq!(faults_in(&folder), ["file-malformed 1-1-0.glb", "tile-missing 2-1-2.glb"]);
}

#[test]
fn points_that_children_repeat_are_doubled_and_new_points_are_not() {
    let cloud = |offset: f32| {
        let points: Vec<Vec3> = (0..400).map(|k| at(60.0 + (k % 20) as f32 + offset, 60.0 + (k / 20) as f32)).collect();
        let mut scene = Gltf::default();
        let material = scene.unlit(WHITE);
        let primitive = scene.primitive(POINTS, &points, &[], material);
        scene.draw("Cloud", primitive);
        scene.glb()
    };
    for (offset, wanted) in [(0.0, &["content-doubled coarse.glb"][..]), (0.5, &[])] {
        let folder = Folder::new();
        folder.write("coarse.glb", cloud(0.0));
        folder.write("fine.glb", cloud(offset));
        let root = tile(WHOLE, 2.0, "coarse.glb", &[tile(WHOLE, 0.0, "fine.glb", &[])]);
        folder.write_tileset("tileset.json", with(root, json!({"refine": "ADD"})));
        assert_eq!(faults_in(&folder), wanted);
    }
}

#[test]
fn a_strict_check_does_not_judge_the_tiler() {
    let folder = Ground { is_left_out: true, is_flipped: true, ..Ground::default() }.write();
    let elsewhere = Folder::new();
    let flags = format!("--baselines {0}/baselines --report {0}/report", elsewhere.path("").display());
    folder.run(&format!("check . --tilesets --strict --update --size 96x64 {flags}")).exits(0);
}
