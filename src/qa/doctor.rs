//! Draws the built-in samples on one device, and checks facts about their pixels that hold on any sound driver.

use std::sync::Arc;

use anyhow::{Result, ensure};
use glam::Vec4;
use image::RgbaImage;

use super::compare;
use super::prepared::Prepared;
use crate::base::choice::Choice;
use crate::base::jobs::Progress;
use crate::base::storage::Location;
use crate::formats::import::{self, KeepBytes};
use crate::formats::{loading, samples};
use crate::render::RenderContext;
use crate::scene::model::style::Srgb;
use crate::view::options::{Mode, Pass};
use crate::view::request::ViewRequest;
use crate::view::styles::edits::StyleChange;
use crate::view::values::{Background, Pattern, Positive};
use crate::view::{Size, View};

const SIZE: Size = Size { width: 320, height: 200 };

/// Each sample's mean red, green, blue and alpha on a transparent background, in levels of 255.
const MEAN_COLORS: [(&str, [f32; 4]); 7] = [
    ("showcase", [52.8, 59.6, 38.0, 102.4]),
    ("line-styles", [29.8, 25.0, 20.2, 41.7]),
    ("constant-lod", [66.6, 68.3, 70.6, 77.3]),
    ("restart", [28.2, 30.3, 20.7, 44.0]),
    ("terrain", [47.4, 52.2, 34.6, 85.4]),
    ("cad-part", [34.2, 35.5, 37.5, 60.8]),
    ("village", [43.9, 46.0, 31.2, 76.5]),
];
/// Drivers filter textures and place samples a little differently.
const MEAN_TOLERANCE: f32 = 2.0;

/// Each pass, and a sample in which it draws.
const PASS_SAMPLES: [(Pass, &str); 6] = [
    (Pass::Surface, "cad-part"),
    (Pass::Lines, "line-styles"),
    (Pass::Points, "cad-part"),
    (Pass::Strips, "restart"),
    (Pass::ConstantLod, "constant-lod"),
    (Pass::Terrain, "terrain"),
];

/// One thing that must be true of a device's pictures.
pub struct Fact {
    pub statement: String,
    check: Box<Check>,
}

type Check = dyn Fn(&mut Examination) -> Result<()>;

pub struct Outcome {
    /// The fault says what was seen instead, if the fact does not hold.
    pub fault: Option<anyhow::Error>,
    /// The pictures that the fact was judged by.
    pub pictures: Vec<RgbaImage>,
}

struct Examination<'a> {
    context: &'a Arc<RenderContext>,
    pictures: Vec<RgbaImage>,
}

impl Fact {
    fn new(statement: impl Into<String>, check: impl Fn(&mut Examination) -> Result<()> + 'static) -> Self {
        Self { statement: statement.into(), check: Box::new(check) }
    }

    pub fn examine(&self, context: &Arc<RenderContext>) -> Outcome {
        let mut examination = Examination { context, pictures: Vec::new() };
        let fault = (self.check)(&mut examination).err();
        Outcome { fault, pictures: examination.pictures }
    }
}

impl Examination<'_> {
    /// Draws a model's first view on a transparent background, after a change to that view.
    fn draw(&mut self, model: &Location, change: impl FnOnce(&mut View)) -> Result<RgbaImage> {
        let model = import::open(model, KeepBytes::No, &Progress::default())?;
        let request = ViewRequest { size: Some(SIZE), ..ViewRequest::default() };
        let mut prepared = Prepared::new(vec![model], &request, None, None)?;
        prepared.views[0].1.options.background = Background::Transparent;
        change(&mut prepared.views[0].1);
        let (picture, _) = prepared.capture(self.context.clone())?;
        self.pictures.push(picture.clone());
        Ok(picture)
    }

    /// Returns the fraction of the pixels that a change to a model's view makes look different.
    fn fraction_changed(&mut self, model: &Location, change: impl FnOnce(&mut View)) -> Result<f64> {
        let (plain, changed) = (self.draw(model, |_| {})?, self.draw(model, change)?);
        let difference = compare::compare(&plain, &changed, 4.0 * compare::DEFAULT_THRESHOLD)?;
        Ok(difference.changed_pixels as f64 / difference.total_pixels as f64)
    }

    /// Returns how much of the picture the line sample's lines cover, when they all have one style.
    fn ink_of_lines(&mut self, width_px: f64, pattern: u16) -> Result<f32> {
        let restyle = |view: &mut View| {
            let mut change = StyleChange::default();
            (change.line.width_px, change.line.pattern) = (Some(Positive(width_px)), Some(Pattern(pattern)));
            view.edits.change_all(&change);
            view.options.skipped_passes.extend(PASS_SAMPLES.map(|(pass, _)| pass));
            view.options.skipped_passes.remove(&Pass::Lines);
        };
        Ok(mean_color(&self.draw(&sample("line-styles")?, restyle)?).w)
    }
}

fn sample(name: &str) -> Result<Location> {
    loading::input(&samples::path_of(name))
}

/// The colour is weighted by alpha.
fn mean_color(picture: &RgbaImage) -> Vec4 {
    let weighted = |pixel: &image::Rgba<u8>| {
        let color = Vec4::from(pixel.0.map(f32::from));
        (color * color.w / 255.0).with_w(color.w).as_dvec4()
    };
    (picture.pixels().map(weighted).sum::<glam::DVec4>() / f64::from(picture.width() * picture.height())).as_vec4()
}

/// Returns a point cloud tile of a ball, whose near side hides its far side. No sample has enough points for a cloud.
fn ball_of_points() -> Location {
    const COUNT: usize = 200_000;
    let point = |index: usize| {
        let height = 2.0 * (index as f64 + 0.5) / COUNT as f64 - 1.0;
        let around = glam::DVec2::from_angle(index as f64 * std::f64::consts::PI * (3.0 - 5_f64.sqrt()));
        (around * (1.0 - height * height).sqrt()).extend(height).as_vec3()
    };
    let points: Vec<_> = (0..COUNT).map(point).collect();
    let colors = points.iter().flat_map(|point| (*point * 127.0 + 128.0).to_array().map(|level| level as u8));
    let body: Vec<u8> = bytemuck::cast_slice(&points).iter().copied().chain(colors).collect();
    let table =
        format!(r#"{{"POINTS_LENGTH":{COUNT},"POSITION":{{"byteOffset":0}},"RGB":{{"byteOffset":{}}}}}"#, 12 * COUNT);
    let table = format!("{table:100}");
    let header =
        [1, 28 + table.len() + body.len(), table.len(), body.len(), 0, 0].map(|word| (word as u32).to_le_bytes());
    let bytes = [b"pnts", header.as_flattened(), table.as_bytes(), &body].concat();
    Location::Memory { name: "ball.pnts".to_owned(), bytes: bytes.into() }
}

/// Returns an SPZ file of a green wall of splats before a red one, in an order that only a right sort mends.
fn walls_of_splats() -> Location {
    const SIDE: i32 = 40;
    let count = 2 * SIDE * SIDE;
    let is_behind = |index: i32| (index + index / 2 / 3) % 2 == 0;
    let center = |index: i32| [index / 2 % SIDE, index / 2 / SIDE, -i32::from(is_behind(index))];
    let mut bytes = [*b"NGSP", 2_u32.to_le_bytes(), count.to_le_bytes(), [0; 4]].concat();
    bytes.extend((0..count).flat_map(center).flat_map(|metres| metres.to_le_bytes().into_iter().take(3)));
    bytes.extend((0..count).map(|_| u8::MAX));
    bytes.extend((0..count).flat_map(|index| if is_behind(index) { [195, 60, 60] } else { [60, 195, 60] }));
    // Each splat is round, and has a standard deviation of a metre.
    bytes.extend([160, 128].into_iter().flat_map(|level| vec![level; 3 * count as usize]));
    Location::Memory { name: "walls.spz".to_owned(), bytes: bytes.into() }
}

fn ensure_near(what: &str, measured: f32, expected: std::ops::Range<f32>) -> Result<()> {
    ensure!(
        expected.contains(&measured),
        "{what} is {measured:.3}, and should be from {} to {}",
        expected.start,
        expected.end
    );
    Ok(())
}

pub fn facts() -> Vec<Fact> {
    let colors = MEAN_COLORS.map(|(name, expected)| {
        Fact::new(format!("The {name} sample has its usual colours"), move |examination| {
            let measured = mean_color(&examination.draw(&sample(name)?, |_| {})?);
            let is_usual = measured.abs_diff_eq(expected.into(), MEAN_TOLERANCE);
            ensure!(is_usual, "its mean colour is {:.1?}, and should be {expected:.1?}", measured.to_array());
            Ok(())
        })
    });
    let passes = PASS_SAMPLES.map(|(pass, name)| {
        Fact::new(format!("The {} pass draws", pass.name()), move |examination| {
            let changed =
                examination.fraction_changed(&sample(name)?, |view| _ = view.options.skipped_passes.insert(pass))?;
            ensure!(changed > 0.0, "the {name} sample looks the same without it");
            Ok(())
        })
    });
    let others = [
        Fact::new("A line twice as wide has twice the ink", |examination| {
            let ratio = examination.ink_of_lines(2.0, 0xFFFF)? / examination.ink_of_lines(1.0, 0xFFFF)?;
            ensure_near("the ratio of their ink", ratio, 1.75..2.1)
        }),
        Fact::new("A half-and-half pattern has half the ink", |examination| {
            let ratio = examination.ink_of_lines(1.0, 0x0F0F)? / examination.ink_of_lines(1.0, 0xFFFF)?;
            ensure_near("the ratio of their ink", ratio, 0.45..0.6)
        }),
        Fact::new("Surfaces hide the edges behind them", |examination| {
            let part = sample("cad-part")?;
            let [hidden, all] = [false, true].map(|skips_surfaces| {
                examination.draw(&part, |view| {
                    view.options.mode = Mode::HiddenLine;
                    view.options.background = Background::Color(Srgb([255; 3]));
                    view.options.skipped_passes.extend(skips_surfaces.then_some(Pass::Surface));
                })
            });
            let ink = |picture: &RgbaImage| 255.0 - mean_color(picture).x;
            ensure_near("the fraction of the edges that shows", ink(&hidden?) / ink(&all?), 0.3..0.9)
        }),
        Fact::new("The same view gives the same pixels", |examination| {
            for model in [sample("showcase")?, ball_of_points(), walls_of_splats()] {
                ensure!(
                    examination.draw(&model, |_| {})? == examination.draw(&model, |_| {})?,
                    "two pictures of {} differ",
                    model.name()
                );
            }
            Ok(())
        }),
        Fact::new("Culling and simplifying do not show", |examination| {
            let changed = examination.fraction_changed(&sample("showcase")?, |view| view.options.tolerance.0 = 0.0)?;
            ensure_near("the fraction of the pixels that change", changed as f32, 0.0..0.02)
        }),
        Fact::new("A cloud looks as its points do one by one", |examination| {
            let changed = examination.fraction_changed(&ball_of_points(), |view| view.options.tolerance.0 = 0.0)?;
            ensure_near("the cloud's cover", mean_color(&examination.pictures[0]).w / 255.0, 0.05..0.6)?;
            ensure_near("the fraction of the pixels that differ", changed as f32, 0.0..0.01)
        }),
        Fact::new("Near splats cover far ones", |examination| {
            let color = mean_color(&examination.draw(&walls_of_splats(), |_| {})?);
            ensure_near("the splats' cover", color.w / 255.0, 0.05..0.9)?;
            ensure_near("the fraction of their colour that is the far wall's", color.x / (color.x + color.y), 0.0..0.3)
        }),
        Fact::new("Shadows and ambient occlusion darken a little", |examination| {
            let [plain, shaded] = [false, true].map(|is_on| {
                let change = |view: &mut View| (view.options.shadows, view.options.ambient_occlusion) = (is_on, is_on);
                Ok::<_, anyhow::Error>(mean_color(&examination.draw(&sample("cad-part")?, change)?).y)
            });
            ensure_near("the fraction of the light that is left", shaded? / plain?, 0.8..0.999)
        }),
    ];
    colors.into_iter().chain(passes).chain(others).collect()
}
