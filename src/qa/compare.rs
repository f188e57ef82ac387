//! Pixel by pixel comparison.
//!
//! Perceptual tools pass over what looks like anti-aliasing, and a changed bit of a thin line's pattern
//! looks just like that. So every pixel counts here, and only the size of its change is forgiven.

use std::fmt;

use image::{Rgba, RgbaImage};
use serde::Serialize;

use crate::base::text::grouped;

/// Three levels of 255: more than rounding makes, and far less than any real change.
pub const DEFAULT_THRESHOLD: f64 = 0.012;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Difference {
    pub changed_pixels: u64,
    pub total_pixels: u64,
    /// The largest change in any channel of any pixel, in levels of 255.
    pub largest_change: u8,
}

/// How many of a picture's pixels may differ in a picture that passes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Allowance {
    Pixels(u64),
    /// This is a fraction of all the picture's pixels.
    Fraction(f64),
}

impl Difference {
    pub fn exceeds(&self, allowance: Allowance) -> bool {
        match allowance {
            Allowance::Pixels(count) => self.changed_pixels > count,
            // The slack keeps exactly 0.1% within 0.1%, which a binary fraction cannot hold.
            Allowance::Fraction(fraction) => self.changed_pixels as f64 > fraction * self.total_pixels as f64 + 1e-6,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("the pictures have different sizes: {}x{} and {}x{}", .0.0, .0.1, .1.0, .1.1)]
pub struct SizesDiffer(pub (u32, u32), pub (u32, u32));

/// Returns the largest change in a channel. Colours are premultiplied, so that of a transparent pixel does not count.
fn change(a: &Rgba<u8>, b: &Rgba<u8>) -> u8 {
    let premultiplied =
        |pixel: &Rgba<u8>, channel: usize| (u32::from(pixel[channel]) * u32::from(pixel[3]) + 127) / 255;
    (0..3)
        .map(|channel| premultiplied(a, channel).abs_diff(premultiplied(b, channel)) as u8)
        .fold(a[3].abs_diff(b[3]), u8::max)
}

fn changes<'a>(a: &'a RgbaImage, b: &'a RgbaImage) -> Result<impl Iterator<Item = u8> + 'a, SizesDiffer> {
    if a.dimensions() != b.dimensions() {
        return Err(SizesDiffer(a.dimensions(), b.dimensions()));
    }
    Ok(a.pixels().zip(b.pixels()).map(|(a, b)| if a == b { 0 } else { change(a, b) }))
}

fn exceeds(change: u8, threshold: f64) -> bool {
    f64::from(change) > threshold * 255.0
}

/// `threshold` is the fraction of full scale by which a channel may differ.
pub fn compare(a: &RgbaImage, b: &RgbaImage, threshold: f64) -> Result<Difference, SizesDiffer> {
    Ok(changes(a, b)?.fold(Difference::default(), |so_far, change| Difference {
        changed_pixels: so_far.changed_pixels + u64::from(exceeds(change, threshold)),
        total_pixels: so_far.total_pixels + 1,
        largest_change: so_far.largest_change.max(change),
    }))
}

/// Returns the second picture washed out, with changed pixels in red. They get a glow, so that even a single one is
/// seen.
pub fn picture(a: &RgbaImage, b: &RgbaImage, threshold: f64) -> Result<RgbaImage, SizesDiffer> {
    const CELL: u32 = 4;
    let changed: Vec<bool> = changes(a, b)?.map(|change| exceeds(change, threshold)).collect();
    // The grid has a spare row and column on each side, so that the glow needs no test at the borders.
    let cells_across = (b.width() / CELL + 3) as usize;
    let cell = |x: u32, y: u32| (y / CELL) as usize * cells_across + (x / CELL) as usize;
    let mut glows = vec![false; cell(0, b.height()) + 3 * cells_across];
    for ((x, y, _), _) in b.enumerate_pixels().zip(&changed).filter(|(_, changed)| **changed) {
        for row in 0..3 {
            glows[cell(x, y) + row * cells_across..][..3].fill(true);
        }
    }
    let mut picture = b.clone();
    for ((x, y, pixel), changed) in picture.enumerate_pixels_mut().zip(changed) {
        let darkness =
            (255 * 3 - pixel.0[..3].iter().map(|&channel| u32::from(channel)).sum::<u32>()) * u32::from(pixel[3]) / 255;
        let grey = 255 - (darkness / 12) as u8;
        *pixel = Rgba(match (changed, glows[cell(x, y) + cells_across + 1]) {
            (true, _) => [220, 0, 30, 255],
            (false, true) => [255, grey - 25, grey - 130, 255],
            (false, false) => [grey, grey, grey, 255],
        });
    }
    Ok(picture)
}

/// Returns the first picture up to a fraction of the width, and the second from there on.
pub fn wipe(a: &RgbaImage, b: &RgbaImage, fraction: f32) -> RgbaImage {
    let mut picture = b.clone();
    let left = image::imageops::crop_imm(a, 0, 0, (a.width() as f32 * fraction).round() as u32, a.height());
    image::imageops::replace(&mut picture, &*left, 0, 0);
    picture
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = 100.0 * self.changed_pixels as f64 / self.total_pixels.max(1) as f64;
        let (changed, total) = (grouped(self.changed_pixels), grouped(self.total_pixels));
        write!(
            f,
            "{changed} of {total} pixels differ ({percent:.4}%); the largest change is {} of 255",
            self.largest_change
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_changed_pixel_is_found_and_marked_while_noise_passes() {
        let before = RgbaImage::from_pixel(9, 9, Rgba([100, 100, 100, 255]));
        let mut after = RgbaImage::from_pixel(9, 9, Rgba([102, 99, 100, 255]));
        assert_eq!(compare(&before, &after, DEFAULT_THRESHOLD).unwrap().changed_pixels, 0);
        after.put_pixel(8, 8, Rgba([100, 110, 100, 255]));
        assert_eq!(
            compare(&before, &after, DEFAULT_THRESHOLD),
            Ok(Difference { changed_pixels: 1, total_pixels: 81, largest_change: 10 })
        );
        let marked = picture(&before, &after, DEFAULT_THRESHOLD).unwrap();
        assert_eq!([(8, 8), (6, 6), (0, 0)].map(|(x, y)| marked.get_pixel(x, y)[2]), [30, 87, 217]);
    }

    #[test]
    fn a_wipe_takes_its_left_from_the_first_picture() {
        let [a, b] = [10, 20].map(|level| RgbaImage::from_pixel(8, 1, Rgba([level; 4])));
        assert!(wipe(&a, &b, 0.25).pixels().map(|pixel| pixel[0]).eq([10, 10, 20, 20, 20, 20, 20, 20]));
    }

    #[test]
    fn alpha_counts_but_invisible_colour_does_not() {
        assert_eq!(change(&Rgba([255, 0, 0, 0]), &Rgba([0, 255, 0, 0])), 0);
        assert_eq!(change(&Rgba([0, 0, 0, 0]), &Rgba([0, 0, 0, 255])), 255);
    }
}
