// Works out the light that leaves a surface, under the environment and the file's punctual lights.

import package::constants::MAX_LIGHTS;
import package::common::branching::per_invocation;
import package::common::camera::frame;
import package::common::color::max_channel;
import package::lighting::brdf::{Shaded, Surface, base_scattering, dv_charlie, dv_ggx, f_schlick_weight};
import package::lighting::environment::{environment_on_base, glossy_light, reflectance, sheen_light};
import package::lighting::shadows::shadow_at;

struct Light {
    // A directional light has no position, and its w is 0.
    view_position: vec4f,
    // The direction in which the light shines, and the inverse of its range.
    direction: vec3f,
    inverse_range: f32,
    strength: vec4f,
    // The cone's falloff is cosine * x + y.
    cone: vec2f,
    // The index of the light's first shadow map, and the index after its last.
    shadow_maps: vec2u,
}

@group(0) @binding(1) var<uniform> lights: array<Light, MAX_LIGHTS>;

struct IncidentLight {
    to_light: vec3f,
    illuminance: vec3f,
}

// Applies the falloffs that KHR_lights_punctual recommends.
fn incident_light(light: Light, position: vec3f) -> IncidentLight {
    let offset = select(-light.direction, light.view_position.xyz - position, light.view_position.w > 0.0);
    let squared_m = max(dot(offset, offset), 1e-12);
    let to_light = offset * inverseSqrt(squared_m);
    let reach = squared_m * light.inverse_range * light.inverse_range;
    let cone = saturate(dot(light.direction, -to_light) * light.cone.x + light.cone.y);
    return IncidentLight(to_light, light.strength.rgb * saturate(1.0 - reach * reach) * cone * cone / squared_m);
}

fn shade(surface: Surface) -> Shaded {
    let ambient = surface.occlusion * frame.environment_intensity * (1.0 - frame.side_light * surface.normal.x);
    var shaded = environment_on_base(surface);
    shaded.radiance *= ambient;
    @if(sheen) let sheen_albedo = surface.sheen_color * reflectance(surface.normal, surface.to_viewer, surface.sheen_roughness).z;
    @if(sheen) var sheen = sheen_albedo * ambient * sheen_light(surface);
    @if(clearcoat) var coat = ambient * glossy_light(surface, surface.clearcoat_normal, surface.clearcoat_roughness);

    @if(punctual) for (var index = 0u; index < per_invocation(frame.light_count, surface.position.x); index++) {
        var light = incident_light(lights[index], surface.position);
        @if(shadowed) { light.illuminance *= 1.0 - shadow_at(lights[index].shadow_maps, surface.position, surface.face_normal); }
        shaded.radiance += light.illuminance * base_scattering(surface, light.to_light);
        @if(sheen) {
            let lobe = dv_charlie(surface.normal, surface.to_viewer, light.to_light, surface.sheen_roughness);
            sheen += light.illuminance * saturate(dot(surface.normal, light.to_light)) * surface.sheen_color * lobe;
        }
        @if(clearcoat) {
            let lobe = dv_ggx(surface.clearcoat_normal, surface.to_viewer, light.to_light, surface.clearcoat_roughness);
            coat += light.illuminance * saturate(dot(surface.clearcoat_normal, light.to_light)) * lobe;
        }
    }

    @if(sheen) {
        let under = 1.0 - max_channel(sheen_albedo);
        shaded = Shaded(shaded.radiance * under + sheen, shaded.transmittance * under);
    }
    shaded.radiance += surface.emissive;
    @if(clearcoat) {
        let fresnel = surface.clearcoat * mix(0.04, 1.0, f_schlick_weight(dot(surface.clearcoat_normal, surface.to_viewer)));
        shaded = Shaded(mix(shaded.radiance, coat, fresnel), shaded.transmittance * (1.0 - fresnel));
    }
    // The radiance is kept finite, so that tone mapping never divides infinity by infinity.
    shaded.radiance = min(shaded.radiance * frame.exposure, vec3f(1e9));
    return shaded;
}
