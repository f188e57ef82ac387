//! Keeps count of the device's memory.
//!
//! Allocations do not fail when video memory is full: drivers page to RAM, and then to disk. wgpu asks Vulkan and
//! Direct3D 12 for their budget, but Metal and OpenGL give it none, so linework counts its models and targets itself.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::error::GpuError;

/// wgpu refuses an allocation that would pass this percentage of the system's own budget.
pub const WGPU_THRESHOLDS: wgpu::MemoryBudgetThresholds =
    wgpu::MemoryBudgetThresholds { for_resource_creation: Some(95), for_device_loss: None };

#[derive(Debug)]
pub struct MemoryBudget {
    limit_bytes: u64,
    held_bytes: AtomicU64,
}

/// Some of a budget, which is given back when this is dropped.
#[derive(Debug)]
pub struct Reservation {
    budget: Arc<MemoryBudget>,
    bytes: u64,
}

impl MemoryBudget {
    pub fn of_bytes(limit_bytes: u64) -> Arc<Self> {
        Arc::new(Self { limit_bytes, held_bytes: 0.into() })
    }

    /// The limit is `LINEWORK_GPU_MEMORY`, or else three quarters of the machine's memory. A discrete GPU whose driver has
    /// a budget gets none, since it may have more memory than its machine.
    pub(super) fn for_adapter(info: &wgpu::AdapterInfo) -> Result<Arc<Self>, String> {
        if let Some(text) = std::env::var_os("LINEWORK_GPU_MEMORY") {
            let megabytes = text.to_str().and_then(|text| text.parse::<u32>().ok());
            return Ok(Self::of_bytes(
                u64::from(megabytes.ok_or("LINEWORK_GPU_MEMORY must be a whole number of megabytes")?) << 20,
            ));
        }
        let has_own_budget = info.device_type == wgpu::DeviceType::DiscreteGpu
            && matches!(info.backend, wgpu::Backend::Vulkan | wgpu::Backend::Dx12);
        Ok(Self::of_bytes(machine_bytes().filter(|_| !has_own_budget).map_or(u64::MAX, |bytes| bytes / 4 * 3)))
    }

    pub fn reserve(self: &Arc<Self>, bytes: u64) -> Result<Reservation, GpuError> {
        let mut reservation = Reservation { budget: self.clone(), bytes: 0 };
        reservation.resize(bytes)?;
        Ok(reservation)
    }
}

impl Reservation {
    /// Fails, and stays as it is, if the budget has no room for that.
    pub fn resize(&mut self, bytes: u64) -> Result<(), GpuError> {
        let MemoryBudget { limit_bytes, held_bytes } = &*self.budget;
        let resized = |held: u64| Some(held - self.bytes + bytes).filter(|total| total <= limit_bytes);
        held_bytes.fetch_update(Ordering::Relaxed, Ordering::Relaxed, resized).map_err(|_| GpuError::OutOfMemory)?;
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.held_bytes.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

/// Windows needs no figure, since all its drivers have a budget.
#[allow(unsafe_code)]
fn machine_bytes() -> Option<u64> {
    cfg_select! {
        unix => {{
            // SAFETY: `sysconf` only returns a number, which is negative if it has none.
            let [pages, page_bytes] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
            u64::try_from(pages).ok()?.checked_mul(u64::try_from(page_bytes).ok()?)
        }}
        _ => { None }
    }
}
