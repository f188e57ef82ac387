// The colours of a thin film in air, as KHR_materials_iridescence has them (Belcour and Barla, 2017).
//
// Light bounces within the film, and each round trip delays it by one optical path difference. The reflectance is a
// cosine series in that delay, whose terms are weighed by the eye's response in Fourier space.

const TAU = 6.2831853;

const REC709_FROM_XYZ = mat3x3f(
    3.2404542, -0.9692660, 0.0556434,
    -1.5371385, 1.8760108, -0.2040259,
    -0.4985314, 0.0415560, 1.0572252,
);

// The colour matching functions X, Y and Z as Gaussians over the wave number, in waves a metre. X has a second, in w.
const RESPONSE_HEIGHTS = vec4f(5.4856e-13, 4.4201e-13, 5.2481e-13, 9.7470e-14);
const RESPONSE_CENTERS = vec4f(1.6810e6, 1.7953e6, 2.2084e6, 2.2399e6);
const RESPONSE_VARIANCES = vec4f(4.3278e9, 9.3046e9, 6.6121e9, 4.5282e9);
const RESPONSE_TOTAL = 1.0685e-7;

// Returns the colour of the spectrum cos(2π delay / wavelength + shift).
fn fringe_color(delay_nm: f32, shift: vec3f) -> vec3f {
    let phase = TAU * delay_nm * 1e-9;
    let areas = RESPONSE_HEIGHTS * sqrt(TAU * RESPONSE_VARIANCES) / RESPONSE_TOTAL;
    let terms = areas * cos(RESPONSE_CENTERS * phase + shift.xyzx) * exp(-RESPONSE_VARIANCES * phase * phase);
    return REC709_FROM_XYZ * vec3f(terms.x + terms.w, terms.yz);
}

// Returns Schlick's reflectance of the boundary between two indices of refraction.
fn boundary_reflectance(from_ior: f32, to_ior: vec3f, cosine: f32) -> vec3f {
    let amplitude = (to_ior - from_ior) / (to_ior + from_ior);
    let slant = 1.0 - cosine;
    return mix(amplitude * amplitude, vec3f(1.0), slant * slant * slant * slant * slant);
}

// `base_f0` is the reflectance of what the film lies on, and `cosine` that of the angle of incidence.
fn thin_film_reflectance(film_ior: f32, thickness_nm: f32, base_f0: vec3f, cosine: f32) -> vec3f {
    let inner_cosine = sqrt(saturate(1.0 - (1.0 - cosine * cosine) / (film_ior * film_ior)));
    let base_amplitude = sqrt(min(base_f0, vec3f(0.9999)));
    let base_ior = (1.0 + base_amplitude) / (1.0 - base_amplitude);
    let top = boundary_reflectance(1.0, vec3f(film_ior), cosine);
    let bottom = boundary_reflectance(film_ior, base_ior, inner_cosine);

    let round_trip = clamp(top * bottom, vec3f(1e-5), vec3f(0.9999));
    let returning = (1.0 - top) * (1.0 - top) * bottom / (1.0 - round_trip);
    let delay_nm = 2.0 * film_ior * thickness_nm * inner_cosine;
    // A wave's phase flips where an optically thinner medium reflects it: always at the top, and perhaps at the bottom.
    let shift = select(vec3f(TAU / 2.0), vec3f(TAU), base_ior < vec3f(film_ior));
    let fringes = sqrt(round_trip) * fringe_color(delay_nm, shift) + round_trip * fringe_color(2.0 * delay_nm, 2.0 * shift);
    return max(top + returning + 2.0 * (returning + top - 1.0) * fringes, vec3f(0.0));
}
