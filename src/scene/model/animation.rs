//! Keyframes, sampled as in glTF 2.0, appendix C.

use std::ops::RangeInclusive;

use glam::{DQuat, DVec3};

use super::material::{Material, TextureSlot};
use super::primitive::Attribute;
use super::setter::Setter;
use super::style::ConstantLod;
use super::texture::UvTransform;
use super::{Camera, Light, Transform};

#[derive(Debug, Default)]
pub struct Animation {
    pub name: String,
    pub channels: Vec<Channel>,
}

#[derive(Debug)]
pub struct Channel {
    pub target: Target,
    /// Each sampled number is clamped to this range, since a spline may overshoot.
    pub limits: RangeInclusive<f64>,
    pub interpolation: Interpolation,
    /// The times ascend, and there is at least one.
    pub times_s: Attribute<f32>,
    /// Each key has equally many numbers. A cubic key is an in-tangent, a value and an out-tangent.
    pub values: Attribute<f32>,
}

/// The value that a channel animates. A node, a mesh, a material, a light or a camera is given by its index.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Node(usize, NodeProperty),
    /// A mesh's weights apply to the nodes that have none of their own. Only drafts of `KHR_animation_pointer` had this
    /// target, but exporters still write it.
    MeshWeights(usize),
    Material(usize, &'static Setter<Material>),
    UvTransform(usize, TextureSlot, &'static Setter<UvTransform>),
    ConstantLod(usize, TextureSlot, &'static Setter<ConstantLod>),
    Light(usize, &'static Setter<Light>),
    Camera(usize, &'static Setter<Camera>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeProperty {
    Translation,
    Rotation,
    Scale,
    MorphWeights,
    MorphWeight(usize),
    Visible,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    Step,
    Linear,
    CubicSpline,
}

impl Animation {
    pub fn duration_s(&self) -> f64 {
        self.channels.iter().filter_map(|channel| channel.times_s.last()).fold(0.0, |end, &time| end.max(time.into()))
    }
}

impl Channel {
    /// Returns the value at a time. Before the first key and after the last, the value is that key's.
    pub fn sample(&self, time_s: f64) -> Vec<f64> {
        let parts = if self.interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        let width = self.values.len() / (self.times_s.len() * parts);
        let part = |key: usize, part: usize| -> Vec<f64> {
            self.values[(key * parts + part) * width..][..width].iter().map(|&value| value.into()).collect()
        };
        // Times are compared in 32 bits, so that `--time 0.1` is on a key at 0.1 and not just before it.
        let next = self.times_s.partition_point(|&key_s| key_s <= time_s as f32);
        let key = next.saturating_sub(1);
        let from = part(key, parts / 2);
        if next == 0 || next == self.times_s.len() || self.interpolation == Interpolation::Step {
            return from;
        }
        let to = part(next, parts / 2);
        let span_s = f64::from(self.times_s[next]) - f64::from(self.times_s[key]);
        let t = (time_s - f64::from(self.times_s[key])) / span_s;
        match (self.interpolation, self.target) {
            (Interpolation::CubicSpline, _) => {
                let (leaving, arriving) = (part(key, 2), part(next, 0));
                let ease = t * t * (3.0 - 2.0 * t);
                let bend = |k: usize| span_s * t * (t - 1.0) * ((t - 1.0) * leaving[k] + t * arriving[k]);
                (0..width).map(|k| from[k] + (to[k] - from[k]) * ease + bend(k)).collect()
            }
            (_, Target::Node(_, NodeProperty::Rotation)) => {
                unit_quaternion(&from).slerp(unit_quaternion(&to), t).to_array().to_vec()
            }
            _ => from.iter().zip(to).map(|(from, to)| from + (to - from) * t).collect(),
        }
    }

    /// Returns the value at a time, clamped to the limits, for a [`Setter`].
    pub fn sample_held(&self, time_s: f64) -> Vec<f32> {
        self.sample(time_s)
            .into_iter()
            .map(|number| number.clamp(*self.limits.start(), *self.limits.end()) as f32)
            .collect()
    }
}

impl Target {
    pub fn material(self) -> Option<usize> {
        match self {
            Self::Material(material, _) | Self::UvTransform(material, ..) | Self::ConstantLod(material, ..) => {
                Some(material)
            }
            Self::Node(..) | Self::MeshWeights(_) | Self::Light(..) | Self::Camera(..) => None,
        }
    }
}

impl NodeProperty {
    /// Puts a sampled translation, rotation or scale into a transform.
    pub fn apply(self, value: &[f64], transform: Transform) -> Transform {
        let (mut scale, mut rotation, mut translation) = match transform {
            Transform::Matrix(matrix) => matrix.to_scale_rotation_translation(),
            Transform::Parts { translation, rotation, scale } => (scale, rotation, translation),
        };
        match self {
            Self::Translation => translation = DVec3::from_slice(value),
            Self::Rotation => rotation = unit_quaternion(value),
            Self::Scale => scale = DVec3::from_slice(value),
            Self::MorphWeights | Self::MorphWeight(_) | Self::Visible => return transform,
        }
        Transform::Parts { translation, rotation, scale }
    }
}

pub fn unit_quaternion(xyzw: &[f64]) -> DQuat {
    glam::DVec4::from_slice(xyzw).try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn channel(property: NodeProperty, interpolation: Interpolation, values: &[f32]) -> Channel {
        Channel {
            target: Target::Node(0, property),
            limits: 0.0..=1.0,
            interpolation,
            times_s: vec![1.0, 3.0].into(),
            values: values.to_vec().into(),
        }
    }

    #[test]
    fn steps_hold_and_lines_blend_and_both_clamp() {
        let at =
            |interpolation, time_s| channel(NodeProperty::MorphWeights, interpolation, &[2.0, 6.0]).sample(time_s)[0];
        assert_eq!([0.0, 2.5, 3.0].map(|time| at(Interpolation::Step, time)), [2.0, 2.0, 6.0]);
        assert_eq!([0.0, 2.5, 9.0].map(|time| at(Interpolation::Linear, time)), [2.0, 5.0, 6.0]);
    }

    #[test]
    fn a_spline_reproduces_a_cubic() {
        // t³ has the value 1 and slope 3 at t = 1, and the value and slope 27 at t = 3.
        let cube = channel(NodeProperty::MorphWeights, Interpolation::CubicSpline, &[0.0, 1.0, 3.0, 27.0, 27.0, 0.0]);
        assert!((cube.sample(1.5)[0] - 3.375).abs() < 1e-12);
    }

    #[test]
    fn rotations_take_the_short_way_at_an_even_pace() {
        let end = -glam::Quat::from_rotation_z(2.0);
        let turn =
            channel(NodeProperty::Rotation, Interpolation::Linear, &[[0.0, 0.0, 0.0, 1.0], end.to_array()].concat());
        assert!(unit_quaternion(&turn.sample(1.5)).angle_between(DQuat::from_rotation_z(0.5)) < 1e-6);
    }
}
