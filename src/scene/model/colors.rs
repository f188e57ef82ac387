//! Vertex colours. Colours that a file gives as bytes stay bytes, since they are much of a point cloud's memory.

use std::borrow::Cow;

use glam::Vec4;

use super::style::Srgb;
use crate::geometry::SharedSlice;

/// Each colour has red, green, blue and an alpha that is not premultiplied.
#[derive(Clone, Debug)]
pub enum Colors {
    Floats(SharedSlice<Vec4>),
    LinearBytes(SharedSlice<[u8; 4]>),
    SrgbBytes(SharedSlice<[u8; 4]>),
}

impl Colors {
    /// Returns a vertex's colour in linear light.
    #[inline(always)]
    pub fn at(&self, vertex: u32) -> Vec4 {
        let unit = |levels: [u8; 4]| Vec4::from(levels.map(f32::from)) / 255.0;
        match self {
            Self::Floats(colors) => colors[vertex as usize],
            Self::LinearBytes(colors) => unit(colors[vertex as usize]),
            Self::SrgbBytes(colors) => {
                let [red, green, blue, alpha] = colors[vertex as usize];
                Srgb([red, green, blue]).to_linear().extend(f32::from(alpha) / 255.0)
            }
        }
    }

    /// Interpolates the colours of three vertices by barycentric weights.
    pub fn between(&self, corners: [u32; 3], weights: [f32; 3]) -> Vec4 {
        corners.into_iter().zip(weights).map(|(corner, weight)| self.at(corner) * weight).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = Vec4> {
        let count = match self {
            Self::Floats(colors) => colors.len(),
            Self::LinearBytes(colors) | Self::SrgbBytes(colors) => colors.len(),
        };
        (0..count as u32).map(|vertex| self.at(vertex))
    }

    pub fn floats(&self) -> Cow<'_, SharedSlice<Vec4>> {
        if let Self::Floats(colors) = self { Cow::Borrowed(colors) } else { Cow::Owned(self.iter().collect()) }
    }

    pub fn gathered(&self, order: &[u32]) -> Self {
        match self {
            Self::Floats(colors) => Self::Floats(colors.gathered(order)),
            Self::LinearBytes(colors) => Self::LinearBytes(colors.gathered(order)),
            Self::SrgbBytes(colors) => Self::SrgbBytes(colors.gathered(order)),
        }
    }
}
