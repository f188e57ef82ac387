//! An array that is cheap to clone, and that can borrow its file's bytes without copying them.

use std::ops::Deref;
use std::sync::Arc;

use bytemuck::Pod;
use bytes::Bytes;

#[derive(Clone, Debug)]
pub struct SharedSlice<T>(Storage<T>);

#[derive(Clone, Debug)]
enum Storage<T> {
    Owned(Arc<Vec<T>>),
    /// The bytes are aligned for `T`, and hold a whole number of values.
    InFile(Bytes),
}

impl<T: Pod> SharedSlice<T> {
    /// Borrows the bytes, or returns `None` if their alignment or length does not suit `T`.
    pub fn in_file(bytes: Bytes) -> Option<Self> {
        bytemuck::try_cast_slice::<u8, T>(&bytes).is_ok().then_some(Self(Storage::InFile(bytes)))
    }

    /// Returns the values for editing. They are copied first if they are shared or borrowed.
    pub fn make_mut(&mut self) -> &mut Vec<T> {
        match self {
            Self(Storage::Owned(values)) => Arc::make_mut(values),
            Self(Storage::InFile(_)) => {
                *self = self.to_vec().into();
                self.make_mut()
            }
        }
    }

    /// Returns the values at the indices in `order`.
    pub fn gathered(&self, order: &[u32]) -> Self {
        let values = &**self;
        order.iter().map(|&index| values[index as usize]).collect()
    }

    /// Groups the values in arrays of `N`, and drops any remainder.
    pub fn into_chunks<const N: usize>(self) -> SharedSlice<[T; N]> {
        let kept = self.len() / N * N;
        match self.0 {
            Storage::InFile(bytes) => SharedSlice(Storage::InFile(bytes.slice(..kept * size_of::<T>()))),
            Storage::Owned(values) => {
                let mut values = Arc::unwrap_or_clone(values);
                values.truncate(kept);
                bytemuck::try_cast_vec(values).unwrap_or_else(|(_, values)| values.as_chunks().0.to_vec()).into()
            }
        }
    }
}

impl<T: Pod> Deref for SharedSlice<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match &self.0 {
            Storage::Owned(values) => values,
            Storage::InFile(bytes) if bytes.is_empty() => &[],
            Storage::InFile(bytes) => bytemuck::cast_slice(bytes),
        }
    }
}

impl<T: Pod + PartialEq> PartialEq for SharedSlice<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T> From<Vec<T>> for SharedSlice<T> {
    fn from(values: Vec<T>) -> Self {
        Self(Storage::Owned(Arc::new(values)))
    }
}

impl<T> FromIterator<T> for SharedSlice<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}

impl<T> Default for SharedSlice<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_stay_in_the_file_until_one_is_changed() {
        let file = Bytes::copy_from_slice(bytemuck::cast_slice(&[1_u32, 2, 3, 4, 5]));
        let mut pairs = SharedSlice::<u32>::in_file(file.clone()).unwrap().into_chunks::<2>();
        assert_eq!((&*pairs, pairs.as_ptr().cast()), (&[[1, 2], [3, 4]][..], file.as_ptr()));
        pairs.make_mut()[0][0] = 9;
        assert_eq!((pairs[0], &file[..4]), ([9, 2], &1_u32.to_ne_bytes()[..]));
        assert!(SharedSlice::<u32>::in_file(file.slice(1..5)).is_none());
    }
}
