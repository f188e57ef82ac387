// Arithmetic whose order matters.
//
// WGSL lets a compiler regroup sums, and Metal's fast maths does. That would undo every split of a large number into a
// high and a low part. It also assumes that nothing is NaN or infinite, so no shader here makes or tests for either.

// A fence returns its argument. No compiler can regroup a sum through a `max`.
fn fenced(sum: f32) -> f32 {
    return max(sum, -1e38);
}

fn fenced2(sum: vec2f) -> vec2f {
    return max(sum, vec2f(-1e38));
}

fn fenced3(sum: vec3f) -> vec3f {
    return max(sum, vec3f(-1e38));
}
