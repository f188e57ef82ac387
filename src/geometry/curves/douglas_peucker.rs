//! Polyline simplification by the method of Douglas and Peucker (1973).

use glam::DVec2;

/// Returns the indices of the points to keep, in order. No other point lies further than `tolerance` from the result.
pub fn needed_points(points: &[DVec2], tolerance: f64) -> Vec<usize> {
    /// A range with more points is split within its middle half where it can be, or a zigzag would take quadratic time.
    const LONG_RANGE: usize = 1024;
    if points.len() < 3 {
        return (0..points.len()).collect();
    }
    let mut kept = vec![0];
    let mut pending = vec![points.len() - 1];
    while let (Some(&first), Some(&last)) = (kept.last(), pending.last()) {
        let start = points[first];
        let step = points[last] - points[first];
        let offset = |point: usize| {
            let fraction = (points[point] - start).dot(step) / step.length_squared().max(f64::MIN_POSITIVE);
            points[point].distance(start + step * fraction.clamp(0.0, 1.0))
        };
        let furthest = |range: std::ops::Range<usize>| {
            range.map(|point| (offset(point), point)).max_by(|a, b| a.0.total_cmp(&b.0)).filter(|far| far.0 > tolerance)
        };
        match furthest(first + 1..last) {
            Some((_, point)) if last - first > LONG_RANGE => {
                let quarter = (last - first) / 4;
                pending.push(furthest(first + quarter..last - quarter).map_or(point, |(_, central)| central));
            }
            Some((_, point)) => pending.push(point),
            None => kept.extend(pending.pop()),
        }
    }
    kept
}

pub fn simplified(points: &[DVec2], tolerance: f64) -> Vec<DVec2> {
    needed_points(points, tolerance).into_iter().map(|point| points[point]).collect()
}

pub fn length(points: &[DVec2]) -> f64 {
    points.windows(2).map(|ends| ends[0].distance(ends[1])).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corners_and_turning_points_stay_and_the_rest_goes() {
        let points =
            [(0, 0), (1, 0), (5, 0), (3, 0), (3, 1), (3, 2), (0, 0)].map(|(x, y)| DVec2::new(x.into(), y.into()));
        assert_eq!(needed_points(&points, 0.01), [0, 2, 3, 5, 6]);
    }

    #[test]
    fn a_long_zigzag_keeps_every_point() {
        let points: Vec<_> = (0..20_000).map(|step| DVec2::new(step.into(), (step % 2).into())).collect();
        assert_eq!(needed_points(&points, 0.01).len(), points.len());
    }
}
