//! Intervals along a segment. A span is two fractions of the segment's length.

use glam::DVec2;

use super::Bounds;

pub type Span = [f64; 2];

pub const WHOLE: Span = [0.0, 1.0];
/// Spans that are separated by no more than this rounding error are merged.
const MERGE_GAP: f64 = 1e-9;

/// Clips a span to where a linear function is not negative. `start` and `end` are the function's values at the
/// segment's ends.
pub fn where_positive([from, to]: Span, [start, end]: [f64; 2]) -> Option<Span> {
    let span = match (start >= 0.0, end >= 0.0) {
        (true, true) => [from, to],
        (false, false) => return None,
        (true, false) => [from, to.min(start / (start - end))],
        (false, true) => [from.max(start / (start - end)), to],
    };
    (span[0] < span[1]).then_some(span)
}

/// Returns the span of a segment that is within `margin` of a box, in the XY plane.
pub fn over_box(ends: [DVec2; 2], bounds: &Bounds, margin: f64) -> Option<Span> {
    (0..2).try_fold(WHOLE, |span, axis| {
        let span = where_positive(span, ends.map(|end| end[axis] - bounds.min[axis] + margin))?;
        where_positive(span, ends.map(|end| bounds.max[axis] + margin - end[axis]))
    })
}

/// A sorted set of disjoint spans.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spans(Vec<Span>);

impl Spans {
    pub fn add(&mut self, [from, to]: Span) {
        let first = self.0.partition_point(|span| span[1] < from - MERGE_GAP);
        let end = self.0.partition_point(|span| span[0] <= to + MERGE_GAP);
        let joined = self.0[first..end].iter().fold([from, to], |all, span| [all[0].min(span[0]), all[1].max(span[1])]);
        self.0.splice(first..end, [joined]);
    }

    pub fn is_whole(&self) -> bool {
        matches!(self.0[..], [[from, to]] if from <= MERGE_GAP && to >= 1.0 - MERGE_GAP)
    }

    /// Returns how much of a span the set lacks, leaving out what rounding could explain.
    pub fn lack_of(&self, [from, to]: Span) -> f64 {
        let first = self.0.partition_point(|span| span[1] < from);
        let near = self.0[first..].iter().take_while(|span| span[0] <= to);
        let lack = to - from - near.map(|span| span[1].min(to) - span[0].max(from)).sum::<f64>();
        if lack > MERGE_GAP / 2.0 { lack } else { 0.0 }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut common = Vec::new();
        let mut own = &self.0[..];
        let mut others = &other.0[..];
        while let ([a, own_rest @ ..], [b, other_rest @ ..]) = (own, others) {
            let span = [a[0].max(b[0]), a[1].min(b[1])];
            if span[0] < span[1] {
                common.push(span);
            }
            if a[1] < b[1] { own = own_rest } else { others = other_rest }
        }
        Self(common)
    }

    /// Divides the whole segment into consecutive spans, each with whether it is in this set.
    pub fn partition(&self) -> impl Iterator<Item = (Span, bool)> {
        let starts = [0.0].into_iter().chain(self.0.as_flattened().iter().copied());
        let ends = self.0.as_flattened().iter().copied().chain([1.0]);
        let spans = starts.zip(ends).zip([false, true].into_iter().cycle());
        spans.filter(|((from, to), _)| from < to).map(|((from, to), is_in_set)| ([from, to], is_in_set))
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
    fn an_intersection_partitions_the_segment() {
        let common = spans(&[[0.0, 0.4], [0.6, 1.0]]).intersection(&spans(&[[0.2, 1.0]]));
        let expected = [([0.0, 0.2], false), ([0.2, 0.4], true), ([0.4, 0.6], false), ([0.6, 1.0], true)];
        assert!(common.partition().eq(expected));
    }
}
