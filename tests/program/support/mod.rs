//! Running the program in a folder of its own, and scenes laid out in pixels.

#[cfg(all(target_os = "linux", feature = "window"))]
pub mod desktop;
#[allow(dead_code, reason = "the samples use other parts of it")]
#[path = "../../../tools/samples/gltf.rs"]
pub mod gltf;
pub mod legacy_tiles;
pub mod lighting;
#[path = "../../../tools/samples/metadata.rs"]
mod metadata;
mod picture;
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "the tests of TLS and of the window run only on Linux"))]
pub mod server;
pub mod sources;
pub mod tiles;

use std::path::PathBuf;
use std::process::Command;

use proptest::test_runner::{Config, RngSeed};

pub use glam::{DVec3, Vec2, Vec3};
pub use serde_json::{Value, json};

pub use self::gltf::*;
pub use metadata::zip;
pub use picture::Picture;

pub const WIDTH: u32 = 240;
pub const HEIGHT: u32 = 160;
/// With a field of view of 90°, a metre on the plane z = 0 is a pixel from here, in both projections.
pub const EYE_M: f32 = HEIGHT as f32 / 2.0;

pub const WHITE: [f32; 4] = [1.0; 4];
pub const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
pub const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];
pub const BLUE: [f32; 4] = [0.0, 0.0, 1.0, 1.0];
pub const BLACK: [f32; 4] = [0.0, 0.0, 0.0, 1.0];
pub const SOLID: u16 = 0xFFFF;
pub const BOTH_PROJECTIONS: [&str; 2] = ["", "--orthographic"];

/// The point of the plane z = 0 that is seen at this pixel position.
pub fn at(x: f32, y: f32) -> Vec3 {
    Vec3::new(x - WIDTH as f32 / 2.0, HEIGHT as f32 / 2.0 - y, 0.0)
}

/// The point at height `z` that is seen at this pixel position in perspective.
pub fn seen_at(x: f32, y: f32, z: f32) -> Vec3 {
    (at(x, y) * (1.0 - z / EYE_M)).with_z(z)
}

/// A rectangle's corners, counter-clockwise as the camera sees them.
pub fn rectangle([left, top, right, bottom]: [f32; 4], z: f32) -> [Vec3; 4] {
    [at(left, bottom), at(right, bottom), at(right, top), at(left, top)].map(|corner| corner.with_z(z))
}

/// A closed box that faces outward, two triangles for each face: the far one, the near one, and then the sides.
pub fn block(area: [f32; 4], far_z: f32, near_z: f32) -> Vec<[Vec3; 3]> {
    let [far, near] = [far_z, near_z].map(|z| rectangle(area, z));
    let sides = (0..4).map(|side| [far[side], far[(side + 1) % 4], near[(side + 1) % 4], near[side]]);
    let faces = [[far[3], far[2], far[1], far[0]], near].into_iter().chain(sides);
    faces.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect()
}

pub const QUAD: [u32; 6] = [0, 1, 2, 0, 2, 3];

impl Gltf {
    pub fn unlit(&mut self, color: [f32; 4]) -> usize {
        self.material("Unlit", color, json!({"extensions": {"KHR_materials_unlit": {}}}))
    }

    /// Returns its node.
    pub fn draw_line(&mut self, points: &[Vec3], color: [f32; 4], width: f32, pattern: u16) -> usize {
        let material = self.line_material("Line", color, width, pattern);
        let line = self.primitive(LINE_STRIP, points, &[], material);
        self.draw("Line", line)
    }

    /// Returns its node.
    pub fn draw_quad(&mut self, corners: [Vec3; 4], material: usize) -> usize {
        let quad = self.primitive(TRIANGLES, &corners, &QUAD, material);
        self.draw("Quad", quad)
    }

    /// Unlit, and with no vertex shared. Returns its node.
    pub fn draw_triangles(&mut self, name: &str, triangles: &[[Vec3; 3]], color: [f32; 4]) -> usize {
        let material = self.unlit(color);
        let primitive = self.primitive(TRIANGLES, triangles.as_flattened(), &[], material);
        self.draw(name, primitive)
    }

    /// The pixels from (60, 30) to (180, 130), with a whole image upright on them. Returns its node.
    pub fn draw_mapped_square(&mut self, material: usize) -> usize {
        let square = self.primitive(TRIANGLES, &rectangle([60.0, 30.0, 180.0, 130.0], 0.0), &QUAD, material);
        let square = self.with_uvs(square, &[Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO]);
        self.draw("Square", square)
    }

    pub fn first_primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    /// Through the pixel camera, on black.
    pub fn render(&self, flags: &str) -> Picture {
        self.render_from(DVec3::ZERO, flags)
    }

    /// Through the pixel camera, moved so that it looks at `target`.
    pub fn render_from(&self, target: DVec3, flags: &str) -> Picture {
        self.render_with(&format!("{} {flags}", pixel_camera(target)))
    }

    pub fn render_with(&self, flags: &str) -> Picture {
        Folder::with(self).render(&format!("model.glb --background #000000 {flags}"))
    }

    /// As [`Self::render`], through wgpu's GL back end.
    #[cfg(target_os = "linux")]
    pub fn render_on_gl(&self, flags: &str) -> Picture {
        let (folder, camera) = (Folder::with(self), pixel_camera(DVec3::ZERO));
        let mut command = folder
            .command(&format!("render model.glb -o gl.png --save-view gl.json --background #000000 {camera} {flags}"));
        Ran::of(command.env("WGPU_BACKEND", "gl")).exits(0);
        assert!(folder.json("gl.json")["driver"].as_str().unwrap().ends_with("Gl"));
        folder.picture("gl.png")
    }

    /// As [`Self::render`], with four samples and with one, and on OpenGL where there is that.
    pub fn render_on_each_back_end(&self, flags: &str) -> Vec<Picture> {
        vec![
            self.render(flags),
            self.render(&format!("{flags} --samples 1")),
            #[cfg(target_os = "linux")]
            self.render_on_gl(flags),
        ]
    }

    /// Each as `severity pointer: message`.
    pub fn findings(&self) -> Vec<String> {
        let report = Folder::with(self).run("inspect model.glb --json").json();
        let line =
            |finding: &Value| ["severity", "pointer", "message"].map(|key| finding[key].as_str().unwrap().to_owned());
        let findings = report["findings"].as_array().unwrap().iter().map(line);
        findings.map(|[severity, pointer, message]| format!("{severity} {pointer}: {message}")).collect()
    }
}

/// An image of two colours, side by side.
pub fn halves(left: [u8; 4], right: [u8; 4]) -> image::RgbaImage {
    image::RgbaImage::from_fn(8, 4, |x, _| if x < 4 { left } else { right }.into())
}

pub fn line_scene(points: &[Vec3], width: f32, pattern: u16) -> Gltf {
    let mut scene = Gltf::default();
    scene.draw_line(points, WHITE, width, pattern);
    scene
}

pub fn pixel_camera(target: DVec3) -> String {
    let flag = |point: DVec3| format!("{},{},{}", point.x, point.y, point.z);
    let eye = target + DVec3::Z * f64::from(EYE_M);
    format!(
        "--size {WIDTH}x{HEIGHT} --fov 90 --eye={} --target={} --up=0,1,0 --placement local",
        flag(eye),
        flag(target)
    )
}

/// Configures a property test to take the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 16, ..Config::default() }
}

pub fn inside_out(triangles: &[[Vec3; 3]]) -> Vec<[Vec3; 3]> {
    triangles.iter().map(|&[a, b, c]| [a, c, b]).collect()
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read([env!("CARGO_MANIFEST_DIR"), "tests", "fixtures", name].iter().collect::<PathBuf>()).unwrap()
}

/// The fuzzer starts from the files that the tests make.
pub fn keep_as_fuzzing_seed(bytes: &[u8]) {
    if let Some(seeds) = std::env::var_os("LINEWORK_TEST_SEEDS") {
        std::fs::write(PathBuf::from(seeds).join(blake3::hash(bytes).to_string()), bytes).unwrap();
    }
}

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Holds the scene as `model.glb`.
    pub fn with(scene: &Gltf) -> Self {
        let folder = Self::new();
        folder.write("model.glb", scene.glb());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), &bytes).unwrap();
        keep_as_fuzzing_seed(bytes.as_ref());
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    pub fn picture(&self, name: &str) -> Picture {
        Picture(image::load_from_memory(&self.read(name)).unwrap().into_rgba8())
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_linework"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env("XDG_CONFIG_HOME", self.0.path()).env("XDG_RUNTIME_DIR", self.0.path());
        command.env("XDG_DATA_HOME", self.0.path()).env("XDG_CACHE_HOME", self.path("caches"));
        // A test's own server is never reached through the machine's proxy.
        for name in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
            command.env_remove(name).env_remove(name.to_uppercase());
        }
        command.env("LINEWORK_ADAPTER", TUNING.get());
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    pub fn render(&self, arguments: &str) -> Picture {
        self.run(&format!("render -o rendered.png {arguments}")).exits(0);
        self.picture("rendered.png")
    }

    /// `tuning` is `hardware` or `software`.
    pub fn render_as(&self, tuning: &str, arguments: &str) -> Picture {
        Ran::of(self.command(&format!("render {arguments} -o forced.png")).env("LINEWORK_ADAPTER", tuning)).exits(0);
        self.picture("forced.png")
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        // Vulkan's validation layers print what they find when they are switched on.
        assert!(!stderr.contains("panicked") && !stdout.contains("Validation Error"), "{stdout}{stderr}");
        Self { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{self:#?}");
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stdout.contains(words) || self.stderr.contains(words), "no \"{words}\" in {self:#?}");
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
pub fn assert_near(found: f32, wanted: f32, tolerance: f32) {
    assert!((found - wanted).abs() <= tolerance, "found {found}, wanted {wanted} ± {tolerance}");
}

thread_local! {
    /// Nearly every user has a GPU, so a test takes a GPU's paths unless it asks for others.
    static TUNING: std::cell::Cell<&'static str> = const { std::cell::Cell::new("hardware") };
}

/// Makes the rest of the current test run the program with the `hardware` or the `software` tuning.
pub fn use_tuning(tuning: &'static str) {
    TUNING.set(tuning);
}
