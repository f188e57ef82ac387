//! Small pictures of saved captures, which jobs read from their files.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use egui::{Color32, Context, Rect, TextureHandle, Ui, pos2};

use crate::base::jobs::{Query, Runner};
use crate::qa::shot;

const SIDE_PX: u32 = 256;

#[derive(Default)]
pub struct Thumbnails {
    textures: HashMap<PathBuf, Query<(Context, PathBuf), Option<TextureHandle>>>,
    /// The files that this frame has shown.
    shown: HashSet<PathBuf>,
}

impl Thumbnails {
    /// Paints a capture in the middle of a rectangle, once it has been read. Returns whether its file is known to be gone.
    pub fn paint(&mut self, ui: &Ui, rect: Rect, path: &Path, runner: &Runner) -> bool {
        self.shown.insert(path.to_owned());
        let query = self.textures.entry(path.to_owned()).or_default();
        let texture = query.ask(runner, (ui.ctx().clone(), path.to_owned()), |(context, path)| read(context, path));
        ui.painter().rect_filled(rect, 3.0, ui.visuals().extreme_bg_color);
        if let Some(Some(texture)) = texture {
            let size = texture.size_vec2() * (rect.size() / texture.size_vec2()).min_elem();
            let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
            ui.painter().image(texture.id(), Rect::from_center_size(rect.center(), size), whole, Color32::WHITE);
        }
        matches!(texture, Some(None))
    }

    /// Forgets the thumbnails that are out of sight, since their files may change before they are shown again.
    pub fn end_frame(&mut self) {
        let shown = std::mem::take(&mut self.shown);
        self.textures.retain(|path, _| shown.contains(path));
    }
}

fn read(context: &Context, path: &Path) -> Option<TextureHandle> {
    let small = image::DynamicImage::from(shot::read_picture(path).ok()?).thumbnail(SIDE_PX, SIDE_PX).into_rgba8();
    let pixels = egui::ColorImage::from_rgba_unmultiplied([small.width() as usize, small.height() as usize], &small);
    Some(context.load_texture("thumbnail", pixels, egui::TextureOptions::LINEAR))
}
