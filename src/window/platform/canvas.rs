//! The window's surface and egui's renderer. When the graphics device is lost, a new canvas takes this one's place.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use image::RgbaImage;
use winit::dpi::PhysicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use super::presenting::Presenting;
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
    pub presenting: Presenting,
    pub has_presented: bool,
    picture: Option<(egui::TextureId, Arc<wgpu::Texture>)>,
}

impl Canvas {
    /// The window must have no other canvas. The `unfit` adapters are tried last.
    pub fn open(
        event_loop: &ActiveEventLoop,
        window: Arc<Window>,
        context: egui::Context,
        unfit: &[wgpu::AdapterInfo],
    ) -> Result<Self> {
        let descriptor =
            || wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(event_loop.owned_display_handle()));
        let (instance, gpu, surface) = Gpu::open(descriptor, unfit, |instance| {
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
            presenting: Presenting::default(),
            has_presented: false,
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
        if let Some(frame) = self.acquire(size_in_pixels)? {
            self.paint(&frame.texture, &meshes, &screen);
            self.window.pre_present_notify();
            gpu.queue.present(frame);
            self.has_presented = true;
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

    /// Returns `None` if this frame cannot be shown. A swapchain that keeps failing counts as a lost device, so that
    /// another adapter is tried.
    fn acquire(&mut self, [width, height]: [u32; 2]) -> Result<Option<wgpu::SurfaceTexture>, GpuError> {
        use wgpu::CurrentSurfaceTexture::{Lost, Occluded, Outdated, Suboptimal, Success, Timeout, Validation};
        // On Windows, a minimised window has no size.
        if self.window.inner_size().width == 0 || self.window.inner_size().height == 0 {
            self.presenting = Presenting::Covered(Instant::now());
            return Ok(None);
        }
        let mut refusal = None;
        if !self.is_configured || (width, height) != (self.configuration.width, self.configuration.height) {
            (self.configuration.width, self.configuration.height) = (width, height);
            let configure = || {
                self.surface.configure(&self.gpu.device, &self.configuration);
                Ok(())
            };
            refusal = self.gpu.without_submissions(|| self.gpu.checked(configure)).err();
            self.is_configured = refusal.is_none();
        }
        let acquired = self.is_configured.then(|| self.surface.get_current_texture());
        self.is_configured &= matches!(acquired, Some(Success(_) | Occluded | Timeout));
        match acquired {
            Some(Success(frame) | Suboptimal(frame)) => {
                self.presenting = Presenting::Normally;
                return Ok(Some(frame));
            }
            Some(Occluded) => {
                self.presenting = Presenting::Covered(Instant::now());
                return Ok(None);
            }
            Some(Timeout) => self.presenting = Presenting::Normally,
            Some(Lost) => {
                if let Ok(surface) = self.instance.create_surface(self.window.clone()) {
                    self.surface = surface;
                }
            }
            Some(Outdated | Validation) | None => {}
        }
        if !self.is_configured && self.presenting.fail(Instant::now()) {
            let cause = refusal.map_or("its swapchain keeps going out of date".to_owned(), |error| error.to_string());
            return Err(GpuError::Lost(format!("{} cannot draw to the window: {cause}", self.gpu.driver())));
        }
        self.context.request_repaint_after_secs(0.05);
        Ok(None)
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
