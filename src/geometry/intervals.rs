//! Stretches of a segment, each as two shares of its length.

use glam::DVec2;

use super::Bounds;

pub type Span = [f64; 2];

pub const WHOLE: Span = [0.0, 1.0];
/// Spans that rounding has left this far apart are one.
const SEAM: f64 = 1e-9;

/// The part of a span in which a linear function is not negative. `values` are those at the segment's ends.
pub fn where_positive([from, to]: Span, [start, end]: [f64; 2]) -> Option<Span> {
    let span = match (start >= 0.0, end >= 0.0) {
        (true, true) => [from, to],
        (false, false) => return None,
        (true, false) => [from, to.min(start / (start - end))],
        (false, true) => [from.max(start / (start - end)), to],
    };
    (span[0] < span[1]).then_some(span)
}

/// The part of a segment that is within `margin` of a box, both seen along Z.
pub fn over_box(ends: [DVec2; 2], bounds: &Bounds, margin: f64) -> Option<Span> {
    (0..2).try_fold(WHOLE, |span, axis| {
        let span = where_positive(span, ends.map(|end| end[axis] - bounds.min[axis] + margin))?;
        where_positive(span, ends.map(|end| bounds.max[axis] + margin - end[axis]))
    })
}

/// Spans in order, of which none touches another.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spans(Vec<Span>);

impl Spans {
    pub fn add(&mut self, [from, to]: Span) {
        let first = self.0.partition_point(|span| span[1] < from - SEAM);
        let end = self.0.partition_point(|span| span[0] <= to + SEAM);
        let joined = self.0[first..end].iter().fold([from, to], |all, span| [all[0].min(span[0]), all[1].max(span[1])]);
        self.0.splice(first..end, [joined]);
    }

    pub fn is_whole(&self) -> bool {
        matches!(self.0[..], [[from, to]] if from <= SEAM && to >= 1.0 - SEAM)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let (mut common, mut own, mut others) = (Vec::new(), &self.0[..], &other.0[..]);
        while let ([a, own_rest @ ..], [b, other_rest @ ..]) = (own, others) {
            let span = [a[0].max(b[0]), a[1].min(b[1])];
            if span[0] < span[1] {
                common.push(span);
            }
            if a[1] < b[1] { own = own_rest } else { others = other_rest }
        }
        Self(common)
    }

    /// The whole segment in order, each stretch with whether it is one of these.
    pub fn partition(&self) -> impl Iterator<Item = (Span, bool)> {
        let starts = [0.0].into_iter().chain(self.0.as_flattened().iter().copied());
        let ends = self.0.as_flattened().iter().copied().chain([1.0]);
        let stretches = starts.zip(ends).zip([false, true].into_iter().cycle());
        stretches.filter(|((from, to), _)| from < to).map(|((from, to), is_one)| ([from, to], is_one))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spans(all: &[Span]) -> Spans {
        let mut spans = Spans::default();
        all.iter().for_each(|&span| spans.add(span));
        spans
    }

    #[test]
    fn spans_that_touch_become_one_in_any_order() {
        assert!(spans(&[[0.5, 1.0], [0.0, 0.2], [0.2, 0.5]]).is_whole());
        assert_eq!(spans(&[[0.6, 0.7], [0.1, 0.2], [0.15, 0.3]]).0, [[0.1, 0.3], [0.6, 0.7]]);
    }

    #[test]
    fn what_two_have_in_common_parts_the_segment() {
        let common = spans(&[[0.0, 0.4], [0.6, 1.0]]).intersection(&spans(&[[0.2, 1.0]]));
        let expected = [([0.0, 0.2], false), ([0.2, 0.4], true), ([0.4, 0.6], false), ([0.6, 1.0], true)];
        assert!(common.partition().eq(expected));
    }
}
