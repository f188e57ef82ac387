//! An image's mip levels, averaged in linear light.

use std::sync::LazyLock;

use glam::Vec4;
use image::RgbaImage;
use rayon::prelude::*;

use crate::scene::model::style::{linear_from_srgb, srgb_from_linear};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AlphaUse {
    /// Alpha says nothing about the colour.
    Other,
    /// A texel's colour is weighted by its alpha.
    Opacity,
    /// Texels of at least this alpha are drawn. The smaller levels hold the fraction of texels that pass, and their
    /// colour.
    Cutoff(u8),
}

/// Returns every level, from the image itself down to one texel.
pub fn all(image: RgbaImage, is_srgb: bool, alpha_use: AlphaUse) -> Vec<RgbaImage> {
    let mut levels = vec![image];
    while let Some(last) = levels.last().filter(|last| last.dimensions() != (1, 1)) {
        // The cutoff applies to the image alone. From then on alpha is coverage, which averages as opacity does.
        let level_use = match alpha_use {
            AlphaUse::Cutoff(_) if levels.len() > 1 => AlphaUse::Opacity,
            _ => alpha_use,
        };
        levels.push(halved(last, is_srgb, level_use));
    }
    if alpha_use != AlphaUse::Other {
        color_clear_texels(&mut levels);
    }
    levels
}

/// Gives clear texels the colour of the next coarser level. Filtering mixes their colour in, and it is often black.
fn color_clear_texels(levels: &mut [RgbaImage]) {
    for count in (2..=levels.len()).rev() {
        let [.., fine, coarse] = &mut levels[..count] else { continue };
        for (x, y, texel) in fine.enumerate_pixels_mut().filter(|(.., texel)| texel[3] == 0) {
            let around = coarse.get_pixel((x / 2).min(coarse.width() - 1), (y / 2).min(coarse.height() - 1));
            texel.0[..3].copy_from_slice(&around.0[..3]);
        }
    }
}

/// Returns the next mip level. Along a side of odd length, each texel averages the three that it overlaps.
pub fn halved(image: &RgbaImage, is_srgb: bool, alpha_use: AlphaUse) -> RgbaImage {
    const STEPS: usize = 1 << 14;
    static DECODE: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|level| linear_from_srgb(level as u8)));
    static ENCODE: LazyLock<Vec<u8>> =
        LazyLock::new(|| (0..=STEPS).map(|step| srgb_from_linear(step as f32 / STEPS as f32)).collect());
    let decode = &*DECODE;
    let encode = &*ENCODE;

    if is_srgb && alpha_use == AlphaUse::Other && image.width().is_multiple_of(2) && image.height().is_multiple_of(2) {
        return boxed(image, decode, |linear| encode[(linear * STEPS as f32 + 0.5) as u32 as usize]);
    }

    let taps = |side: u32| -> Vec<Vec<(u32, f32)>> {
        let half = (side / 2).max(1);
        let whole = side as f32;
        let weights = |k: u32| match side {
            1 => vec![1.0],
            _ if side.is_multiple_of(2) => vec![0.5, 0.5],
            _ => vec![(half - k) as f32 / whole, half as f32 / whole, (k + 1) as f32 / whole],
        };
        (0..half).map(|k| (2 * k..).zip(weights(k)).collect()).collect()
    };
    let columns = taps(image.width());
    let rows = taps(image.height());
    let mut half = RgbaImage::new(columns.len() as u32, rows.len() as u32);
    half.par_chunks_mut(columns.len() * 4).zip(&rows).with_min_len(32).for_each(|(out, row_taps)| {
        for (out, column_taps) in out.as_chunks_mut::<4>().0.iter_mut().zip(&columns) {
            let mut sum = Vec4::ZERO;
            for &(y, row_weight) in row_taps {
                for &(x, column_weight) in column_taps {
                    let texel = image.get_pixel(x, y).0;
                    let channel = |k: usize| {
                        if is_srgb && k < 3 { decode[texel[k] as usize] } else { f32::from(texel[k]) / 255.0 }
                    };
                    let value = Vec4::from(std::array::from_fn(channel));
                    let weighted = match alpha_use {
                        AlphaUse::Other => value,
                        AlphaUse::Opacity => value.with_w(1.0) * value.w,
                        AlphaUse::Cutoff(cutoff) => value.with_w(1.0) * f32::from(u8::from(texel[3] >= cutoff)),
                    };
                    sum += weighted * (row_weight * column_weight);
                }
            }
            if alpha_use != AlphaUse::Other && sum.w > 0.0 {
                sum = (sum / sum.w).min(Vec4::ONE).with_w(sum.w);
            }
            let level = |k: usize| {
                if is_srgb && k < 3 {
                    encode[(sum[k] * STEPS as f32 + 0.5) as usize]
                } else {
                    (sum[k] * 255.0 + 0.5) as u8
                }
            };
            *out = std::array::from_fn(level);
        }
    });
    half
}

/// Halves an sRGB image with even sides. Most images are such, and this takes a third of the general filter's time.
fn boxed(image: &RgbaImage, decode: &[f32; 256], encode: impl Fn(f32) -> u8 + Sync) -> RgbaImage {
    let row_bytes = image.width() as usize * 4;
    let mut half = RgbaImage::new(image.width() / 2, image.height() / 2);
    half.par_chunks_mut(row_bytes / 2).zip(image.par_chunks(2 * row_bytes)).with_min_len(128).for_each(
        |(out, rows)| {
            let (upper, lower) = rows.split_at(row_bytes);
            let squares = upper.as_chunks::<8>().0.iter().zip(lower.as_chunks::<8>().0);
            for (out, (upper, lower)) in out.as_chunks_mut::<4>().0.iter_mut().zip(squares) {
                let mean = |k: usize| {
                    let light = |level: u8| decode[usize::from(level)];
                    encode(0.25 * (light(upper[k]) + light(upper[k + 4]) + light(lower[k]) + light(lower[k + 4])))
                };
                let alphas = u16::from(upper[3]) + u16::from(upper[7]) + u16::from(lower[3]) + u16::from(lower[7]);
                *out = [mean(0), mean(1), mean(2), ((alphas + 2) / 4) as u8];
            }
        },
    );
    half
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn black_and_white_average_to_half_the_light() {
        let stripes = RgbaImage::from_fn(2, 2, |x, _| image::Rgba([255 * x as u8; 4]));
        assert_eq!(halved(&stripes, true, AlphaUse::Other).as_raw(), &[188, 188, 188, 128]);
        assert_eq!(halved(&stripes, false, AlphaUse::Other).as_raw(), &[128; 4]);
    }

    #[test]
    fn an_odd_side_loses_no_texel() {
        let last_lit = RgbaImage::from_fn(5, 1, |x, _| image::Rgba([if x == 4 { 250 } else { 0 }; 4]));
        assert_eq!(halved(&last_lit, false, AlphaUse::Other).as_raw(), &[0, 0, 0, 0, 100, 100, 100, 100]);
    }
}
