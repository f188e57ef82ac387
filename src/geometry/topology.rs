//! Triangle lists, strips and fans, with primitive restart.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::SharedSlice;

/// The restart index once indices are widened to 32 bits.
pub const RESTART: u32 = u32::MAX;

/// Returns the non-empty runs of indices between restarts.
pub fn runs(indices: &[u32]) -> impl Iterator<Item = &[u32]> {
    indices.split(|&index| index == RESTART).filter(|run| !run.is_empty())
}

/// Returns the vertices that the lists of indices use, in rising order.
pub fn used_vertices(lists: &[&[u32]], vertex_count: usize) -> Vec<u32> {
    let indices = lists.iter().flat_map(|list| list.iter().copied()).filter(|&index| index != RESTART);
    // Many primitives may each use a few vertices of one large array.
    if lists.iter().map(|list| list.len()).sum::<usize>() * 8 < vertex_count {
        let mut used: Vec<u32> = indices.collect();
        used.sort_unstable();
        used.dedup();
        return used;
    }
    let mut is_used = vec![false; vertex_count];
    for index in indices {
        is_used[index as usize] = true;
    }
    (0..vertex_count as u32).filter(|&vertex| is_used[vertex as usize]).collect()
}

/// Replaces each index by its place among the [`used_vertices`].
pub fn renumber<'a>(lists: impl IntoIterator<Item = &'a mut [u32]>, used: &[u32]) {
    for index in lists.into_iter().flatten().filter(|index| **index != RESTART) {
        *index = used.partition_point(|vertex| vertex < index) as u32;
    }
}

/// Returns the index of the first triangle of each strip or fan that has one.
pub fn first_triangles_of_runs(indices: &[u32]) -> impl Iterator<Item = u32> {
    let counts = runs(indices).filter(|run| run.len() > 2).map(|run| run.len() as u32 - 2);
    counts.scan(0, |next, count| Some(std::mem::replace(next, *next + count)))
}

/// Triangles as the GPU takes them. Fans become lists, since no modern API draws fans.
#[derive(Clone, Debug)]
pub enum Triangles {
    List(SharedSlice<[u32; 3]>),
    /// The strips are separated by [`RESTART`].
    Strips(SharedSlice<u32>),
}

impl Triangles {
    /// Makes a list, and drops the last one or two indices if they make no triangle.
    pub fn from_list(indices: SharedSlice<u32>) -> Self {
        Self::List(indices.into_chunks())
    }

    /// Converts fans to a list. Vertices are ordered as in glTF 2.0, section 3.7.2.1, which edge visibility depends on.
    pub fn from_fans(indices: &[u32]) -> Self {
        let fan = |run: &[u32]| run[1..].windows(2).map(|pair| [pair[0], pair[1], run[0]]).collect::<Vec<_>>();
        Self::List(runs(indices).flat_map(fan).collect())
    }

    /// Returns every triangle in the file's order, including degenerate ones.
    pub fn as_list(&self) -> Cow<'_, [[u32; 3]]> {
        match self {
            Self::List(triangles) => triangles[..].into(),
            Self::Strips(indices) => runs(indices).flat_map(strip_triangles).collect(),
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::List(triangles) => triangles.len(),
            Self::Strips(indices) => runs(indices).map(|run| run.len().saturating_sub(2)).sum(),
        }
    }

    pub fn indices(&self) -> &[u32] {
        match self {
            Self::List(triangles) => triangles.as_flattened(),
            Self::Strips(indices) => indices,
        }
    }

    pub fn indices_mut(&mut self) -> &mut [u32] {
        match self {
            Self::List(triangles) => triangles.make_mut().as_flattened_mut(),
            Self::Strips(indices) => indices.make_mut(),
        }
    }
}

fn strip_triangles(run: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    run.windows(3).enumerate().map(|(k, v)| [v[0], v[1 + k % 2], v[2 - k % 2]])
}

/// Compacts an index list. Returns the vertices that it uses, in order of first use, and the triangles re-indexed over
/// those.
pub fn renumbered(triangles: &[[u32; 3]]) -> (Vec<u32>, Vec<[u32; 3]>) {
    /// A table is far faster than a map, until most of it stays empty.
    const MAX_SLOTS_PER_INDEX: usize = 8;
    let indices = triangles.as_flattened();
    let (min, max) = indices.iter().fold((u32::MAX, 0), |(min, max), &index| (min.min(index), max.max(index)));
    let slots = max.saturating_sub(min) as usize + 1;
    let mut table = if slots <= MAX_SLOTS_PER_INDEX * indices.len() { vec![u32::MAX; slots] } else { Vec::new() };
    let mut map = rustc_hash::FxHashMap::default();
    let mut used = Vec::new();
    let mut result = triangles.to_vec();
    for index in result.as_flattened_mut() {
        let new_index = table.get_mut((*index - min) as usize).unwrap_or_else(|| map.entry(*index).or_insert(u32::MAX));
        if *new_index == u32::MAX {
            *new_index = used.len() as u32;
            used.push(*index);
        }
        *index = *new_index;
    }
    (used, result)
}

/// Returns the triangles with each corner replaced by a recent vertex that `are_alike` it, where there is one. `hash` must
/// be the same for vertices that are alike.
///
/// A small table remembers the recent vertices, as a GPU's post-transform cache does. That finds nearly all the repeats
/// in a triangle soup, in far less time and memory than an exact weld takes.
pub fn sharing_recent_vertices(
    triangles: &[[u32; 3]],
    hash: impl Fn(u32) -> u64,
    are_alike: impl Fn(u32, u32) -> bool,
) -> Vec<[u32; 3]> {
    const TABLE_BITS: u32 = 17;
    let Some(&[first, ..]) = triangles.first() else { return Vec::new() };
    let mut recent = vec![first; 1 << TABLE_BITS];
    let mut shared = |vertex: u32| {
        let known = &mut recent[(hash(vertex).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - TABLE_BITS)) as usize];
        *known = if are_alike(*known, vertex) { *known } else { vertex };
        *known
    };
    triangles.iter().map(|&[a, b, c]| [shared(a), shared(b), shared(c)]).collect()
}

/// Groups segments or triangles by the part of their first vertex, and returns each part's number with its elements.
/// `parts` has a part's number for each vertex.
pub fn by_part<'a, const N: usize>(elements: &'a [[u32; N]], parts: Option<&[u32]>) -> Vec<(u32, Cow<'a, [[u32; N]]>)> {
    let Some(parts) = parts else { return vec![(0, elements.into())] };
    let mut grouped = BTreeMap::<_, Vec<_>>::new();
    for element in elements {
        grouped.entry(parts[element[0] as usize]).or_default().push(*element);
    }
    grouped.into_iter().map(|(part, own)| (part, own.into())).collect()
}

/// Returns a triangle's three sides, in winding order.
pub fn sides([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// Returns an edge with its lower index first, so that both directions compare equal.
pub fn undirected([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

#[cfg(test)]
mod tests {
    use super::*;
    const R: u32 = RESTART;

    #[test]
    fn leading_trailing_and_doubled_restarts_make_no_runs() {
        assert_eq!(runs(&[R, 0, 1, R, R, 2, R]).collect::<Vec<_>>(), [&[0, 1][..], &[2]]);
    }

    #[test]
    fn each_strip_begins_with_the_same_winding() {
        let strips = Triangles::Strips(vec![0, 1, 2, 3, 4, R, 5, 6, 7, R, 8].into());
        assert_eq!(*strips.as_list(), [[0, 1, 2], [1, 3, 2], [2, 3, 4], [5, 6, 7]]);
        assert_eq!(strips.count(), 4);
        assert_eq!(first_triangles_of_runs(strips.indices()).collect::<Vec<_>>(), [0, 3]);
    }

    #[test]
    fn each_fan_has_its_own_hub() {
        let fans = Triangles::from_fans(&[0, 1, 2, 3, R, 9, R, 4, 5, 6]);
        assert_eq!(*fans.as_list(), [[1, 2, 0], [2, 3, 0], [5, 6, 4]]);
    }

    #[test]
    fn a_list_drops_its_incomplete_triangle() {
        assert_eq!(*Triangles::from_list(vec![0, 1, 2, 3].into()).as_list(), [[0, 1, 2]]);
    }
}
