//! The ways in which a graphics device fails.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum GpuError {
    #[error("no usable graphics adapter was found ({0}). {ADVICE}")]
    NoAdapter(String),
    #[error("the GPU ran out of memory; try a smaller picture, --samples 1, or fewer models at once")]
    OutOfMemory,
    #[error("the graphics device was lost ({0})")]
    Lost(String),
    #[error("{0}, which is more than this graphics device can hold")]
    TooLarge(String),
    #[error("the graphics driver refused to draw: {0}")]
    Refused(String),
}

#[cfg(target_os = "linux")]
const ADVICE: &str = "Install your GPU's Vulkan driver, or Mesa's software one: `apt install mesa-vulkan-drivers` \
                      (for WGPU_BACKEND=gl, `apt install libegl1 libgl1-mesa-dri`).";
#[cfg(not(target_os = "linux"))]
const ADVICE: &str = "Update the graphics driver: linework needs Direct3D 12, Metal or Vulkan.";
