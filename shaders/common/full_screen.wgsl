// The one triangle that a full-screen pass draws.

fn full_screen_corner(corner: u32, depth: f32) -> vec4f {
    return vec4f(vec2f(vec2u(corner << 1u, corner) & vec2u(2u)) * 2.0 - 1.0, depth, 1.0);
}
