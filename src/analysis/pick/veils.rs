//! The splats that the cursor's ray passes through. Together they hide what lies behind them, as a surface does.

use super::hit::Hit;

/// A thing cannot be clicked if the splats before it transmit less than this fraction.
const MIN_SEEN_TRANSMITTANCE: f32 = 0.1;
/// Splats that cover less of a pixel than this are passed through.
const MIN_PICKED_COVER: f32 = 0.3;

/// One splat on the ray.
pub struct Veil {
    /// The hit is at the splat's centre.
    pub hit: Hit,
    pub distance_m: f64,
    /// The distance at which the ray has left the splat. A line that lies in a scanned surface is nearer than this.
    pub far_side_m: f64,
    pub alpha: f32,
}

/// Returns the veils from near to far, each with the transmittance of those before it.
fn in_order(veils: &[Veil]) -> impl Iterator<Item = (&Veil, f32)> {
    let mut sorted = Vec::from_iter(veils);
    sorted.sort_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
    sorted.into_iter().scan(1.0, |left, veil| Some((veil, std::mem::replace(left, *left * (1.0 - veil.alpha)))))
}

/// Returns the distance beyond which the splats hide everything, which may be infinite.
pub fn hiding_distance_m(veils: &[Veil]) -> f64 {
    let last_seen = in_order(veils).find(|(veil, left)| left * (1.0 - veil.alpha) < MIN_SEEN_TRANSMITTANCE);
    last_seen.map_or(f64::INFINITY, |(veil, _)| veil.far_side_m.max(veil.distance_m))
}

/// Returns the splat that shows most of those nearer than a surface, if together they cover enough of the pixel.
pub fn frontmost(veils: &[Veil], surface_distance_m: f64) -> Option<Hit> {
    let nearer = in_order(veils).take_while(|(veil, _)| veil.distance_m < surface_distance_m);
    let weights: Vec<_> = nearer.map(|(veil, left)| (veil.hit, left * veil.alpha)).collect();
    let cover: f32 = weights.iter().map(|(_, weight)| weight).sum();
    weights.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| cover >= MIN_PICKED_COVER).map(|(hit, _)| hit)
}
