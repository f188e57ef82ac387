//! The window's surface and egui's renderer. When the graphics device is lost, a new canvas takes this one's place.

use std::sync::Arc;

use anyhow::{Context, Result};
use image::RgbaImage;
use winit::dpi::PhysicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use crate::render::gpu::textures::TextureSpec;
use crate::render::gpu::{Gpu, GpuError, readback};

pub struct Canvas {
    pub gpu: Gpu,
    window: Arc<Window>,
    context: egui::Context,
    renderer: egui_wgpu::Renderer,
    instance: wgpu::Instance,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    is_configured: bool,
    picture: Option<(egui::TextureId, Arc<wgpu::Texture>)>,
}

impl Canvas {
    /// The window must have no other canvas.
    pub fn open(event_loop: &ActiveEventLoop, window: Arc<Window>, context: egui::Context) -> Result<Self> {
        let descriptor =
            || wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(event_loop.owned_display_handle()));
        let (instance, gpu, surface) = Gpu::open(descriptor, |instance| {
            instance.create_surface(window.clone()).map(Some).map_err(|error| error.to_string())
        })?;
        let surface = surface.context("the window has no surface")?;
        let mut configuration = surface
            .get_default_config(&gpu.adapter, 1, 1)
            .context("the graphics adapter cannot draw to this window")?;
        // egui blends in sRGB, and the scene arrives already encoded.
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
        let formats = surface.get_capabilities(&gpu.adapter).formats;
        configuration.format =
            formats.into_iter().find(|format| plain.contains(format)).unwrap_or(configuration.format);
        configuration.present_mode = wgpu::PresentMode::AutoVsync;
        configuration.desired_maximum_frame_latency = 1;

        let renderer = egui_wgpu::Renderer::new(
            &gpu.device,
            configuration.format,
            egui_wgpu::RendererOptions { dithering: false, ..Default::default() },
        );
        Ok(Self {
            gpu,
            window,
            context,
            renderer,
            instance,
            surface,
            configuration,
            is_configured: false,
            picture: None,
        })
    }

    /// egui sends only the changes to its glyph atlas, so a canvas that replaces another must upload all of it.
    pub fn upload_glyphs(&mut self) -> Result<(), GpuError> {
        let image = self.context.fonts(|fonts| fonts.image());
        let gpu = &self.gpu;
        let whole = egui::epaint::ImageDelta::full(image, egui::TextureOptions::LINEAR);
        gpu.checked(|| {
            self.renderer.update_texture(&gpu.device, &gpu.queue, egui::TextureId::default(), &whole);
            Ok(())
        })
    }

    /// Registers the scene's texture with egui. The id is the same for every frame.
    pub fn show_picture(&mut self, texture: Arc<wgpu::Texture>) -> egui::TextureId {
        let device = &self.gpu.device;
        let view = texture.create_view(&Default::default());
        let filter = wgpu::FilterMode::Linear;
        let id = self
            .picture
            .take()
            .map_or_else(|| self.renderer.register_native_texture(device, &view, filter), |(id, _)| id);
        self.picture = Some((id, texture));
        self.renderer.update_egui_texture_from_wgpu_texture(device, &view, filter, id);
        id
    }

    /// Presents a frame, and returns a copy of it if one is wanted.
    pub fn present(&mut self, output: egui::FullOutput, wants_copy: bool) -> Result<Option<RgbaImage>, GpuError> {
        self.gpu.clone().checked(|| self.submit(output, wants_copy))
    }

    fn submit(&mut self, mut output: egui::FullOutput, wants_copy: bool) -> Result<Option<RgbaImage>, GpuError> {
        let gpu = self.gpu.clone();
        let PhysicalSize { width, height } = self.window.inner_size();
        for (id, deltas) in output.textures_delta.set.drain() {
            for delta in &deltas {
                self.renderer.update_texture(&gpu.device, &gpu.queue, id, delta);
            }
        }
        let size_in_pixels = [width, height].map(|side| side.clamp(1, gpu.limits.max_texture_dimension_2d));
        let screen = egui_wgpu::ScreenDescriptor { size_in_pixels, pixels_per_point: output.pixels_per_point };
        let meshes = self.context.tessellate(output.shapes, output.pixels_per_point);
        if let Some(frame) = self.acquire(size_in_pixels) {
            self.paint(&frame.texture, &meshes, &screen);
            self.window.pre_present_notify();
            gpu.queue.present(frame);
        }
        let copy = wants_copy.then(|| {
            let kind = TextureSpec::attachment(self.configuration.format, 1);
            let texture = TextureSpec { usage: kind.usage | wgpu::TextureUsages::COPY_SRC, ..kind }.create(
                &gpu,
                "window capture",
                size_in_pixels[0],
                size_in_pixels[1],
            );
            self.paint(&texture, &meshes, &screen);
            readback::image(&gpu, &texture)
        });
        for id in output.textures_delta.free.drain() {
            self.renderer.free_texture(&id);
        }
        copy.transpose()
    }

    fn acquire(&mut self, [width, height]: [u32; 2]) -> Option<wgpu::SurfaceTexture> {
        use wgpu::CurrentSurfaceTexture::{Lost, Occluded, Outdated, Suboptimal, Success, Timeout, Validation};
        if !self.is_configured || (width, height) != (self.configuration.width, self.configuration.height) {
            (self.configuration.width, self.configuration.height) = (width, height);
            let scope = self.gpu.device.push_error_scope(wgpu::ErrorFilter::Validation);
            self.gpu.without_submissions(|| self.surface.configure(&self.gpu.device, &self.configuration));
            self.is_configured = pollster::block_on(scope.pop()).is_none();
        }
        match self.is_configured.then(|| self.surface.get_current_texture()) {
            Some(Success(frame)) => return Some(frame),
            Some(Suboptimal(frame)) => {
                self.is_configured = false;
                return Some(frame);
            }
            Some(Occluded) => return None,
            Some(Timeout) => {}
            Some(Lost) => {
                if let Ok(surface) = self.instance.create_surface(self.window.clone()) {
                    self.surface = surface;
                }
                self.is_configured = false;
            }
            Some(Outdated | Validation) | None => self.is_configured = false,
        }
        self.context.request_repaint_after_secs(0.05);
        None
    }

    fn paint(
        &mut self,
        target: &wgpu::Texture,
        meshes: &[egui::ClippedPrimitive],
        screen: &egui_wgpu::ScreenDescriptor,
    ) {
        let Gpu { device, queue, .. } = &self.gpu;
        let mut encoder = self.gpu.encoder("window");
        let uploads = self.renderer.update_buffers(device, queue, &mut encoder, meshes, screen);
        let view = &target.create_view(&Default::default());
        let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), ..Default::default() };
        let color_attachments =
            &[Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })];
        let mut pass = encoder
            .begin_render_pass(&wgpu::RenderPassDescriptor {
                label: Some("panels"),
                color_attachments,
                ..Default::default()
            })
            .forget_lifetime();
        self.renderer.render(&mut pass, meshes, screen);
        drop(pass);
        self.gpu.submit(uploads.into_iter().chain([encoder.finish()]));
    }
}
