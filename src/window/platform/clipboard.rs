//! Puts pictures on the clipboard.

use anyhow::Result;
use image::imageops::{self, FilterType};
use image::{ImageFormat, RgbaImage};

/// On X11 a picture is handed over as a PNG in one request, which holds 16 MiB. A larger one is accepted, and then
/// cannot be pasted.
const MAX_PNG_BYTES: usize = if cfg!(any(windows, target_os = "macos")) { usize::MAX } else { 15 << 20 };

/// It is kept for as long as the window is open, since on X11 the contents last only as long as their owner.
#[derive(Default)]
pub struct Clipboard(Option<arboard::Clipboard>);

impl Clipboard {
    /// Returns the picture's new width and height, if it had to be scaled down.
    pub fn copy(&mut self, picture: RgbaImage) -> Result<Option<(u32, u32)>> {
        let original_size = picture.dimensions();
        let picture = scaled_to_fit(picture, MAX_PNG_BYTES)?;
        let size = picture.dimensions();
        let clipboard = self.0.take().map_or_else(arboard::Clipboard::new, Ok)?;
        let (width, height, bytes) = (size.0 as usize, size.1 as usize, picture.into_raw().into());
        self.0.insert(clipboard).set_image(arboard::ImageData { width, height, bytes })?;
        Ok((size != original_size).then_some(size))
    }
}

fn scaled_to_fit(mut picture: RgbaImage, max_png_bytes: usize) -> Result<RgbaImage> {
    while picture.as_raw().len() > max_png_bytes {
        let mut png = std::io::Cursor::new(Vec::new());
        picture.write_to(&mut png, ImageFormat::Png)?;
        if png.get_ref().len() <= max_png_bytes {
            break;
        }
        let factor = 0.9 * (max_png_bytes as f64 / png.get_ref().len() as f64).sqrt();
        let [width, height] = [picture.width(), picture.height()].map(|side| (f64::from(side) * factor) as u32);
        picture = imageops::resize(&picture, width.max(1), height.max(1), FilterType::Triangle);
    }
    Ok(picture)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_picture_that_compresses_too_little_is_scaled_down() {
        let mut noise = vec![0; 200 * 100 * 4];
        blake3::Hasher::new().finalize_xof().fill(&mut noise);
        let scaled = scaled_to_fit(RgbaImage::from_raw(200, 100, noise).unwrap(), 20_000).unwrap();
        assert!((70..100).contains(&scaled.width()) && scaled.width().abs_diff(2 * scaled.height()) <= 1);
        assert_eq!(scaled_to_fit(RgbaImage::new(200, 100), 20_000).unwrap().width(), 200);
    }
}
