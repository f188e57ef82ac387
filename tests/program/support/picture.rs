//! Measuring pictures, in linear light.

use std::ops::Range;

use glam::{Vec2, Vec3};

pub struct Picture(pub image::RgbaImage);

fn linear(level: u8) -> f32 {
    let value = f32::from(level) / 255.0;
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

impl Picture {
    pub fn color(&self, x: u32, y: u32) -> Vec3 {
        let [red, green, blue, _] = self.0[(x, y)].0;
        [red, green, blue].map(linear).into()
    }

    /// For pure colours on black, the share of the pixel that is covered.
    pub fn brightness(&self, x: u32, y: u32) -> f32 {
        self.color(x, y).max_element()
    }

    /// Returns each pixel's centre and brightness.
    pub fn brightnesses(&self) -> impl Iterator<Item = (Vec2, f32)> {
        self.0.enumerate_pixels().map(|(x, y, _)| (Vec2::new(x as f32, y as f32) + 0.5, self.brightness(x, y)))
    }

    pub fn area(&self) -> f32 {
        self.brightnesses().map(|(_, brightness)| brightness).sum()
    }

    /// Returns how thick the lines in a column are, in each channel.
    pub fn thickness(&self, x: u32) -> Vec3 {
        (0..self.0.height()).map(|y| self.color(x, y)).sum()
    }

    /// `#` for each inked pixel and `.` for each other.
    pub fn dashes(&self, pixels: impl IntoIterator<Item = (u32, u32)>) -> String {
        pixels.into_iter().map(|(x, y)| if self.brightness(x, y) > 0.5 { '#' } else { '.' }).collect()
    }

    pub fn row(&self, y: u32, columns: Range<u32>) -> String {
        self.dashes(columns.map(|x| (x, y)))
    }

    #[track_caller]
    pub fn assert_color(&self, x: u32, y: u32, wanted: [f32; 4]) {
        let found = self.color(x, y);
        assert!(found.abs_diff_eq(Vec3::from_slice(&wanted), 0.012), "at {x}, {y}: found {found}, wanted {wanted:?}");
    }

    /// How many pixels differ by more than so many levels in some channel.
    pub fn differences(&self, other: &Self, levels: u8) -> usize {
        assert_eq!(self.0.dimensions(), other.0.dimensions());
        let differs =
            |(a, b): &(&image::Rgba<u8>, &image::Rgba<u8>)| a.0.iter().zip(b.0).any(|(a, b)| a.abs_diff(b) > levels);
        self.0.pixels().zip(other.0.pixels()).filter(differs).count()
    }

    /// The same, but for rounding; and not merely both blank.
    #[track_caller]
    pub fn assert_like(&self, other: &Self) {
        assert!(self.0.pixels().any(|pixel| *pixel != self.0[(0, 0)]), "the picture is blank");
        let worst = self.brightnesses().zip(other.brightnesses()).map(|(a, b)| (a.1 - b.1).abs()).fold(0.0, f32::max);
        assert!(worst < 0.03 && self.differences(other, 48) == 0, "they differ by up to {worst}");
    }
}
