// The frame's constants, and the way from a mesh to a pixel.
//
// Spaces:
//   mesh    a primitive's own coordinates
//   offset  world axes, measured from an origin at the camera, so that 32 bits are enough
//   view    x right, y up, z toward the viewer, from the same origin
//   pixel   x right, y down, from the top left corner of the region being drawn
// Depth is reversed: 1 at the near plane, 0 at the far one.

import package::constants::MAX_SECTIONS;
import package::common::exact::fenced3;

struct Frame {
    view_from_world: mat3x3f,
    studio_from_view: mat3x3f,
    // The origin's world position, as whole metres and the rest.
    origin_high_m: vec3f,
    // This is 1 in perspective, and 0 in an orthographic view.
    perspective: f32,
    origin_low_m: vec3f,
    // The pixels per metre: at a distance of one metre in perspective, and everywhere in an orthographic view.
    focal_px: f32,
    // The point where the camera's axis meets the picture.
    principal_px: vec2f,
    size_px: vec2f,
    // Clip-space z is x + y * distance.
    depth_from_distance: vec2f,
    near_m: f32,
    // The depth that the depth buffer cannot resolve, on top of a fraction of the depth itself.
    depth_noise: f32,
    background: vec4f,
    // The colour of all the ghosts in an x-ray.
    ghost_color: vec4f,
    // The environment in spherical harmonics, with the basis functions' constants folded in.
    harmonics: array<vec4f, 9>,
    // A grey environment's harmonics in view space: the second band as a matrix, and then the first band and the
    // constant.
    grey_harmonics: mat4x4f,
    // Each section plane, dotted with a point in view space, gives the point's height above it.
    sections: array<vec4f, MAX_SECTIONS>,
    exposure: f32,
    environment_intensity: f32,
    light_count: u32,
    channel: u32,
    // A negative height gives each tile its own default.
    skirt_height_m: f32,
    terrain_tint: u32,
    caps: u32,
    dash_units: u32,
    bits_per_dash_unit: f32,
    bits_per_authored_unit: f32,
    tolerance_px: f32,
    // The weight of an error in depth when lines are simplified.
    line_depth_weight: f32,
    // The number of physical pixels in a logical one.
    scale: f32,
    // How far a stroke may lie behind a face and still be on it.
    stroke_clearance_px: f32,
    draws_edges: u32,
    // The width of the whole picture in metres, in an orthographic view.
    view_width_m: f32,
    picture_height_px: f32,
    section_count: u32,
    occlusion_texels_per_px: f32,
    // The fraction by which a surface that faces left gets more of the environment's light.
    side_light: f32,
    // On the globe, this is the origin over the ellipsoid's radii, and that vector's squared length less 1. Elsewhere it
    // is the up direction, and the origin's height.
    height_origin: vec4f,
    // The height of the tint's first colour, and the height from each colour to the next.
    height_scale_m: vec2f,
    is_on_globe: u32,
}

// One placement of a mesh. Each row holds a row of the linear part, and whole metres of the translation.
struct Placement {
    row_x: vec4f,
    row_y: vec4f,
    row_z: vec4f,
    translation_low_m: vec3f,
    display: u32,
}

struct Model {
    // The number of placements that the earlier models have.
    first_placement: u32,
    // The steps of depth bias by which the model's surfaces win over those of earlier models.
    @size(12) bias_steps: f32,
}

@group(0) @binding(0) var<uniform> frame: Frame;
@group(1) @binding(0) var<storage> placements: array<Placement>;
@group(1) @binding(2) var<uniform> model: Model;

// Returns a pixel's index in a buffer that has an item for each pixel of the region, row by row.
fn pixel_index(pixel: vec2f) -> u32 {
    return u32(pixel.y) * u32(frame.size_px.x) + u32(pixel.x);
}

fn has_flag(placement: Placement, flag: u32) -> bool {
    return (placement.display & flag) != 0u;
}

fn world_vector(placement: Placement, mesh_vector: vec3f) -> vec3f {
    return mesh_vector * mat3x3f(placement.row_x.xyz, placement.row_y.xyz, placement.row_z.xyz);
}

// Returns the view position of a point `step_m` away from a place that is given as whole metres and the rest. Whole
// metres subtract exactly, and so does a point that is near the camera; the small parts come last.
fn view_position_from(high_m: vec3f, low_m: vec3f, step_m: vec3f) -> vec3f {
    let near_m = fenced3(fenced3(step_m) + fenced3(high_m - frame.origin_high_m));
    return frame.view_from_world * (near_m + fenced3(low_m - frame.origin_low_m));
}

fn view_position(placement: Placement, mesh_position: vec3f) -> vec3f {
    let high_m = vec3f(placement.row_x.w, placement.row_y.w, placement.row_z.w);
    return view_position_from(high_m, placement.translation_low_m, world_vector(placement, mesh_position));
}

// Returns the linear part's rows, scaled so that their products stay in range.
fn normalized_rows(placement: Placement) -> mat3x3f {
    let largest = max(abs(placement.row_x.xyz), max(abs(placement.row_y.xyz), abs(placement.row_z.xyz)));
    let scale = 1.0 / max(max(largest.x, largest.y), max(largest.z, 1e-30));
    return mat3x3f(placement.row_x.xyz, placement.row_y.xyz, placement.row_z.xyz) * scale;
}

// Returns -1 if the placement mirrors its mesh, and otherwise 1.
fn handedness(placement: Placement) -> f32 {
    return select(1.0, -1.0, determinant(normalized_rows(placement)) < 0.0);
}

// The cofactor matrix is the inverse transpose up to a factor, and exists for flattened meshes too.
fn view_normal(placement: Placement, mesh_normal: vec3f) -> vec3f {
    let rows = normalized_rows(placement);
    let world = mesh_normal * mat3x3f(cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1]));
    return frame.view_from_world * unit(world) * handedness(placement);
}

// Normalises a vector, and leaves a zero vector as it is.
fn unit(vector: vec3f) -> vec3f {
    return vector * inverseSqrt(max(dot(vector, vector), 1e-36));
}

fn clip_w(distance_m: f32) -> f32 {
    return select(1.0, distance_m, frame.perspective > 0.0);
}

fn clip_z(distance_m: f32) -> f32 {
    return frame.depth_from_distance.x + frame.depth_from_distance.y * distance_m;
}

// Returns the pixel times w, and w.
fn homogeneous_pixel(view: vec3f) -> vec3f {
    let w = clip_w(-view.z);
    return vec3f(frame.principal_px * w + view.xy * vec2f(frame.focal_px, -frame.focal_px), w);
}

// Returns the pixel and depth of a point in front of the eye.
fn screen_position(view: vec3f) -> vec3f {
    let screen = vec3f(view.xy * vec2f(frame.focal_px, -frame.focal_px), clip_z(-view.z)) / clip_w(-view.z);
    return screen + vec3f(frame.principal_px, 0.0);
}

fn clip_from_pixel(pixel: vec2f, depth: f32, w: f32) -> vec4f {
    return vec4f((pixel * 2.0 / frame.size_px - w) * vec2f(1.0, -1.0), depth, w);
}

fn clip_position(view: vec3f) -> vec4f {
    let pixel = homogeneous_pixel(view);
    return clip_from_pixel(pixel.xy, clip_z(-view.z), pixel.z);
}

// Inverts the projection. The result is exact across the screen however large the triangle is.
fn view_position_at(pixel: vec2f, distance_m: f32) -> vec3f {
    return vec3f((pixel - frame.principal_px) * vec2f(1.0, -1.0) * clip_w(distance_m) / frame.focal_px, -distance_m);
}

// Inverts the projection, from a pixel and its depth.
fn view_position_of(screen: vec3f) -> vec3f {
    let slope = frame.depth_from_distance.y - screen.z * frame.perspective;
    return view_position_at(screen.xy, (screen.z * (1.0 - frame.perspective) - frame.depth_from_distance.x) / slope);
}

fn toward_viewer(pixel: vec2f) -> vec3f {
    return normalize(vec3f((frame.principal_px - pixel) * vec2f(1.0, -1.0) * frame.perspective, frame.focal_px));
}

// Returns how much depth grows when a point comes one pixel's width nearer. All depth biases are in this unit, so that
// they look the same at any zoom. It is linear, so it serves for clip-space z and w too.
fn depth_per_px(depth: f32, w: f32) -> f32 {
    let geometric = (depth * frame.perspective - frame.depth_from_distance.y * w) / frame.focal_px;
    return geometric + depth * 2e-6 + frame.depth_noise * w;
}

// Returns how far rounding alone can put two depths of one plane apart. It exceeds a hundredth of a pixel only in an
// orthographic view that is much deeper than it is wide.
fn depth_rounding(depth: f32, w: f32) -> f32 {
    return (depth * 2e-6 + frame.depth_noise * w) / 6.0;
}
