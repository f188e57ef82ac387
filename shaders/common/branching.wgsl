// No branch or loop may depend on uniforms alone.
//
// Mesa 22.3's software Vulkan driver specialises such a shader for the uniforms' values. It compiles the shader anew each
// time that its pipeline is bound, and never frees the result, which costs milliseconds and a megabyte each time.

// Returns `value`, in a way that seems to depend on `seed`, which must be finite and differ between invocations.
fn per_invocation(value: u32, seed: f32) -> u32 {
    return select(value, 0u, seed > 3e38);
}
