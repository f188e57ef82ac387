//! Setters let a table list an object's numeric members, for reading and for animating them.

use glam::{Vec2, Vec3, Vec4};

/// Sets one value of a `T`.
#[derive(Debug)]
pub enum Setter<T> {
    Scalar(fn(&mut T, f32)),
    Vector2(fn(&mut T, Vec2)),
    Vector3(fn(&mut T, Vec3)),
    Vector4(fn(&mut T, Vec4)),
}

impl<T> Setter<T> {
    /// Returns how many numbers the setter takes.
    pub fn width(&self) -> usize {
        match self {
            Self::Scalar(_) => 1,
            Self::Vector2(_) => 2,
            Self::Vector3(_) => 3,
            Self::Vector4(_) => 4,
        }
    }

    /// There must be [`Self::width`] numbers.
    pub fn set(&self, object: &mut T, numbers: &[f32]) {
        match self {
            Self::Scalar(set) => set(object, numbers[0]),
            Self::Vector2(set) => set(object, Vec2::from_slice(numbers)),
            Self::Vector3(set) => set(object, Vec3::from_slice(numbers)),
            Self::Vector4(set) => set(object, Vec4::from_slice(numbers)),
        }
    }
}
