//! Chooses an adapter, and opens a device on it.

use super::{Gpu, GpuError, device, memory};

impl Gpu {
    pub fn headless() -> Result<Self, GpuError> {
        Self::open(wgpu::InstanceDescriptor::new_without_display_handle_from_env, &[], |_| Ok(None))
            .map(|(_, gpu, _)| gpu)
    }

    /// Tries the modern back ends and only then GL, since merely looking at GL costs time and memory. The
    /// `unfit` adapters are tried after the others of their back ends.
    pub fn open(
        descriptor: impl Fn() -> wgpu::InstanceDescriptor,
        unfit: &[wgpu::AdapterInfo],
        surface_for: impl Fn(&wgpu::Instance) -> Result<Option<wgpu::Surface<'static>>, String>,
    ) -> Result<(wgpu::Instance, Self, Option<wgpu::Surface<'static>>), GpuError> {
        let attempt = |backends: wgpu::Backends| -> Result<_, String> {
            let instance = new_instance(wgpu::InstanceDescriptor { backends, ..descriptor() });
            let surface = surface_for(&instance)?;
            let power_preference = wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
            let options = wgpu::RequestAdapterOptions {
                power_preference,
                compatible_surface: surface.as_ref(),
                ..Default::default()
            };
            let adapter = pollster::block_on(instance.request_adapter(&options)).map_err(|_| "no driver answered")?;
            let start = |adapter: wgpu::Adapter| Self::with_limits(adapter.clone(), adapter.limits());
            let start_another = || {
                let mut others = other_adapters(&instance, &adapter, surface.as_ref());
                others.sort_by_key(|other| unfit.contains(&other.get_info()));
                others.into_iter().find_map(|other| start(other).ok())
            };
            let instead = unfit.contains(&adapter.get_info()).then(start_another).flatten();
            let gpu = instead.map_or_else(|| start(adapter.clone()), Ok).or_else(|cause| {
                log::warn!("{} gave no device: {cause}", adapter.get_info().name);
                start_another().ok_or(cause)
            })?;
            Ok((instance, gpu, surface))
        };
        let allowed = descriptor().backends;
        let mut choices = [wgpu::Backends::PRIMARY, wgpu::Backends::GL]
            .map(|backends| backends & allowed)
            .into_iter()
            .filter(|b| !b.is_empty());
        let first = choices.next().map_or(Err("WGPU_BACKEND names no back end of this system".to_owned()), attempt);
        first.or_else(|cause| {
            choices.next().and_then(|backends| attempt(backends).ok()).ok_or(GpuError::NoAdapter(cause))
        })
    }
}

/// An adapter that the system offers, whether or not it gives a device.
pub struct Candidate {
    adapter: wgpu::Adapter,
    pub facts: AdapterFacts,
}

/// The facts about an adapter that a report of a fault needs.
#[derive(serde::Serialize)]
pub struct AdapterFacts {
    pub driver: String,
    pub kind: &'static str,
    pub vendor_id: u32,
    pub device_id: u32,
    pub max_texture_side: u32,
    pub max_storage_bytes: u64,
}

impl Candidate {
    /// Returns every adapter of every back end, with the one that linework would choose first.
    pub fn all() -> Vec<Self> {
        let instance = new_instance(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let chosen = Gpu::headless().ok().map(|gpu| gpu.adapter.get_info());
        let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
        adapters.sort_by_key(|adapter| Some(adapter.get_info()) != chosen);
        adapters.into_iter().map(Self::new).collect()
    }

    fn new(adapter: wgpu::Adapter) -> Self {
        let (info, limits) = (adapter.get_info(), adapter.limits());
        let facts = AdapterFacts {
            driver: device::describe(&info),
            kind: match info.device_type {
                wgpu::DeviceType::DiscreteGpu => "discrete GPU",
                wgpu::DeviceType::IntegratedGpu => "integrated GPU",
                wgpu::DeviceType::VirtualGpu => "virtual GPU",
                wgpu::DeviceType::Cpu => "software",
                wgpu::DeviceType::Other => "unknown kind",
            },
            vendor_id: info.vendor,
            device_id: info.device,
            max_texture_side: limits.max_texture_dimension_2d,
            max_storage_bytes: limits.max_storage_buffer_binding_size,
        };
        Self { adapter, facts }
    }

    pub fn open(&self) -> Result<Gpu, String> {
        Gpu::with_limits(self.adapter.clone(), self.adapter.limits())
    }
}

fn new_instance(descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    // The arguments of indirect draws are bounded where they are written, so wgpu need not check them again.
    let flags = wgpu::InstanceFlags::empty().with_env();
    wgpu::Instance::new(wgpu::InstanceDescriptor {
        flags,
        memory_budget_thresholds: memory::WGPU_THRESHOLDS,
        ..descriptor
    })
}

/// Returns the adapters to try when the preferred one does not start, the fastest first.
fn other_adapters(
    instance: &wgpu::Instance,
    preferred: &wgpu::Adapter,
    surface: Option<&wgpu::Surface>,
) -> Vec<wgpu::Adapter> {
    use wgpu::DeviceType::{Cpu, DiscreteGpu};
    let mut others = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    others.retain(|other| {
        other.get_info() != preferred.get_info() && surface.is_none_or(|surface| other.is_surface_supported(surface))
    });
    others.sort_by_key(|other| (other.get_info().device_type == Cpu, other.get_info().device_type != DiscreteGpu));
    others
}
