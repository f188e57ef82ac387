//! All that linework does differently on a GPU and on a software adapter, which runs on the CPU in the process's own
//! memory. No other module asks which kind of adapter it has.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// The limit of anisotropic filtering. A software rasteriser pays for it many times over.
    pub max_anisotropy: u16,
    /// Whether Basis Universal images stay compressed. A software rasteriser would decode a block for every sample.
    pub keeps_images_compressed: bool,
    /// Whether the idle window compiles the pipelines that it is likely to need next. Mesa's software driver does most
    /// of its compiling only when a pipeline first draws.
    pub compiles_ahead: bool,
    /// Whether passes are timed by timestamp queries, if the device has any. They would miss the point rasteriser.
    pub uses_timestamps: bool,
    /// Occlusion culling is used for a stage of at least this many triangles and segments. It costs the CPU a few
    /// milliseconds a frame, which a software adapter wins back on a large scene, and a GPU on a vast one.
    pub min_culled_elements: usize,
    /// Whether occluders are found even in a model that is too small to be worth culling, since its walls may hide much
    /// of a larger one.
    pub finds_occluders_in_small_models: bool,
    /// A frame is submitted in pieces of about this many triangles and points. A software rasteriser holds every
    /// front-facing triangle of a submission in memory, and Windows resets a GPU that takes two seconds over one.
    pub max_submitted_elements: u64,
    /// A piece has at most this many splats, each of which may cover many pixels.
    pub max_submitted_splats: u64,
    /// Fewer points than this take less time as quads than the clouds' layer takes.
    pub min_cloud_points: usize,
    /// How many workgroups share one run of a cloud's points. A GPU needs many threads to hide its atomics' latency, while
    /// a software driver pays for starting each.
    pub workgroups_per_point_run: u32,
    /// Whether the point rasteriser draws the clouds that it can.
    pub rasterizes_points: bool,
    /// Whether the finest level of a huge mesh is uploaded only once a view needs it. That saves holding a whole scan
    /// twice in one memory, but a frame then waits for the upload.
    pub defers_finest_level: bool,
    /// Whether the [heap](super::heap) keeps freed memory for the next frame.
    pub keeps_freed_memory: bool,
    /// Whether the window draws the scene on a second device. A device runs its work in order, so a slow frame would
    /// otherwise hold up the panels.
    pub needs_own_scene_device: bool,
}

impl Tuning {
    pub const HARDWARE: Self = Self {
        max_anisotropy: 16,
        keeps_images_compressed: true,
        compiles_ahead: true,
        uses_timestamps: true,
        min_culled_elements: 20_000_000,
        finds_occluders_in_small_models: false,
        max_submitted_elements: 16_000_000,
        max_submitted_splats: 4_000_000,
        min_cloud_points: 20_000,
        workgroups_per_point_run: 32,
        rasterizes_points: false,
        defers_finest_level: false,
        keeps_freed_memory: false,
        needs_own_scene_device: false,
    };

    pub const SOFTWARE: Self = Self {
        max_anisotropy: 1,
        keeps_images_compressed: false,
        compiles_ahead: false,
        uses_timestamps: false,
        min_culled_elements: 30_000,
        finds_occluders_in_small_models: true,
        max_submitted_elements: 370_000,
        max_submitted_splats: 500_000,
        min_cloud_points: 20_000,
        workgroups_per_point_run: 1,
        rasterizes_points: true,
        defers_finest_level: true,
        keeps_freed_memory: true,
        needs_own_scene_device: true,
    };

    /// Returns a GPU's tuning for any adapter. Mesa's software driver takes the same paths, but is spared two settings:
    /// the many workgroups, and anisotropic filtering, which takes it minutes wherever a textured horizon is in view.
    pub fn as_for_hardware(adapter: &wgpu::Adapter) -> Self {
        let Self { max_anisotropy, workgroups_per_point_run, .. } =
            if adapter.get_info().name.starts_with("llvmpipe") { Self::SOFTWARE } else { Self::HARDWARE };
        Self { max_anisotropy, workgroups_per_point_run, ..Self::HARDWARE }
    }

    /// Chooses by the kind of adapter, unless `LINEWORK_ADAPTER` names a tuning.
    pub(super) fn for_adapter(adapter: &wgpu::Adapter) -> Result<Self, String> {
        match std::env::var_os("LINEWORK_ADAPTER") {
            None if adapter.get_info().device_type == wgpu::DeviceType::Cpu => Ok(Self::SOFTWARE),
            None => Ok(Self::HARDWARE),
            Some(kind) if kind == "software" => Ok(Self::SOFTWARE),
            Some(kind) if kind == "hardware" => Ok(Self::as_for_hardware(adapter)),
            Some(_) => Err("LINEWORK_ADAPTER must be software or hardware".to_owned()),
        }
    }
}
