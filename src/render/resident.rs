//! A stage's copy on the GPU, and the rules for how little of it each kind of change uploads again.

use std::sync::Arc;

use glam::DMat3;

use super::features::Features;
use super::frame::Frame;
use super::ink::{InkPhase, Inking, Inks, Layer, Look};
use super::materials::{Lighting, Materials, Numbering};
use super::meshes::Meshes;
use super::passes::lines::{self, Lines};
use super::passes::points::Points;
use super::recorder::Recorder;
use super::targets::Needs;
use super::{Kit, meshes, placements};
use crate::geometry::Bounds;
use crate::gpu::{Gpu, GpuError, heap};
use crate::scene::{NodeId, Stage};
use crate::view::options::{Channel, Pass, TerrainTint};
use crate::view::{Edits, Options, View, framing};

pub struct Resident {
    pub stage: Arc<Stage>,
    pub placements: wgpu::Buffer,
    pub materials: Materials,
    pub inks: Inks,
    /// The rigid meshes, uploaded once, and the deformed ones, uploaded for each pose.
    pub geometry: [Geometry; 2],
    pub upright: DMat3,
    pub selection: Option<NodeId>,
    extra_lines: lines::Extras,
    /// What the materials and inks were last written for.
    styled: Option<(Edits, Options, Lighting)>,
}

pub struct Geometry {
    pub meshes: Meshes,
    lines: Lines,
    points: Points,
}

impl Geometry {
    fn new(
        kit: &Kit,
        stage: &Stage,
        numbering: &Numbering,
        deformed: bool,
        extras: lines::Extras,
    ) -> Result<Self, GpuError> {
        let chosen = mesh_indices(stage, deformed);
        Ok(Self {
            meshes: Meshes::new(&kit.gpu, stage, numbering, &chosen)?,
            lines: Lines::new(kit, stage, numbering, &chosen, extras)?,
            points: Points::new(&kit.gpu, stage, numbering, &chosen)?,
        })
    }
}

fn mesh_indices(stage: &Stage, deformed: bool) -> Vec<usize> {
    (0..stage.meshes.len()).filter(|&index| stage.meshes[index].deformed == deformed).collect()
}

fn extra_lines(options: &Options) -> lines::Extras {
    lines::Extras {
        found_edges: lines::FoundEdges::under(options),
        tile_edges: options.terrain_tint == TerrainTint::Edges,
    }
}

impl Resident {
    pub fn new(kit: &Kit, stage: Arc<Stage>, options: &Options) -> Result<Self, GpuError> {
        let (materials, extra_lines) = (Materials::new(kit, &stage)?, extra_lines(options));
        let geometry = |deformed| Geometry::new(kit, &stage, &materials.numbering, deformed, extra_lines);
        let resident = Self {
            placements: placements::upload(&kit.gpu, &stage, None)?,
            inks: Inks::new(&kit.gpu, &materials.numbering)?,
            geometry: [geometry(false)?, geometry(true)?],
            upright: DMat3::IDENTITY,
            selection: None,
            styled: None,
            extra_lines,
            materials,
            stage,
        };
        kit.gpu.flush()?;
        heap::release_freed_memory();
        Ok(resident)
    }

    pub fn set_stage(&mut self, kit: &Kit, stage: Arc<Stage>, options: &Options) -> Result<(), GpuError> {
        let (old, new) = (&self.stage.staging, &stage.staging);
        let same_models = stage.models.iter().map(Arc::as_ptr).eq(self.stage.models.iter().map(Arc::as_ptr));
        if !same_models || (&old.scene, &old.variant, old.placement) != (&new.scene, &new.variant, new.placement) {
            *self = Self::new(kit, stage, options)?;
            return Ok(());
        }
        self.placements = placements::upload(&kit.gpu, &stage, self.selection)?;
        self.geometry[1] = Geometry::new(kit, &stage, &self.materials.numbering, true, self.extra_lines)?;
        self.geometry[0].meshes.place(&stage);
        self.geometry[0].lines.forget_walk();
        self.upright = framing::upright(&stage, options.up_axis);
        self.stage = stage;
        Ok(())
    }

    /// Follows the view's styles and options. A view that differs only in its camera costs nothing here.
    pub fn update(
        &mut self,
        kit: &Kit,
        view: &View,
        selection: Option<NodeId>,
        is_studio: bool,
    ) -> Result<(), GpuError> {
        if selection != self.selection {
            (self.placements, self.selection) = (placements::upload(&kit.gpu, &self.stage, selection)?, selection);
        }
        let extras = extra_lines(&view.options);
        if extras != self.extra_lines {
            for (geometry, deformed) in self.geometry.iter_mut().zip([false, true]) {
                geometry.lines = Lines::new(
                    kit,
                    &self.stage,
                    &self.materials.numbering,
                    &mesh_indices(&self.stage, deformed),
                    extras,
                )?;
            }
            self.extra_lines = extras;
        }
        let lighting = Lighting { has_punctual_lights: !self.stage.lights.is_empty(), is_studio };
        if self
            .styled
            .as_ref()
            .is_none_or(|(edits, options, lit)| (edits, options, lit) != (&view.edits, &view.options, &lighting))
        {
            self.restyle(&kit.gpu, view, lighting);
        }
        Ok(())
    }

    fn restyle(&mut self, gpu: &Gpu, view: &View, lighting: Lighting) {
        let styles: Vec<_> = self.stage.material_ids().map(|id| view.edits.style_of(id, &self.stage)).collect();
        self.materials.restyle(gpu, &self.stage, &styles, &view.options, lighting);
        self.inks.restyle(gpu, &self.stage, &styles, &view.options);
        for geometry in &mut self.geometry {
            geometry.lines.forget_walk();
        }
        self.upright = framing::upright(&self.stage, view.options.up_axis);
        self.styled = Some((view.edits.clone(), view.options.clone(), lighting));
    }

    /// Bounds that hold the skirts too.
    pub fn reach(&self, options: &Options) -> Bounds {
        let has_skirts = self.geometry.iter().any(|geometry| geometry.meshes.has_skirts);
        self.stage.bounds.grown(if has_skirts {
            options.skirt_height.for_tile_m(2.0 * self.stage.bounds.radius())
        } else {
            0.0
        })
    }

    /// The looks of all the ink that the options draw, each with the rows of the table that it uses.
    fn ink_looks(&self, options: &Options) -> Vec<(Look, &[u32])> {
        let lines =
            self.geometry.iter().flat_map(|geometry| geometry.lines.looks()).filter(|_| options.draws(Pass::Lines));
        lines
            .chain(
                self.geometry
                    .iter()
                    .flat_map(|geometry| geometry.points.looks())
                    .filter(|_| options.draws(Pass::Points)),
            )
            .collect()
    }

    pub fn needs(&self, View { options, camera, .. }: &View) -> Needs {
        let used = self.geometry.iter().flat_map(|geometry| &geometry.meshes.materials);
        let surfaces: Vec<Features> = used.filter_map(|&number| self.materials.entry(number).features).collect();
        let ink = self.ink_looks(options);
        let ink_has = |feature| ink.iter().any(|(look, _)| look.features.contains(feature));
        let glass_depth = !ink.is_empty() && surfaces.iter().any(|&features| meshes::is_glass(features));
        // A flat drawing is laid down in the file's order, as a CAD program lays it, unless it is seen edge-on.
        let (size_m, center_m) = (self.stage.bounds.size(), self.stage.bounds.center());
        let toward_eye = if camera.is_orthographic() { camera.eye - camera.target } else { camera.eye - center_m };
        let is_flat = (0..3)
            .any(|axis| size_m[axis] <= 1e-9 * size_m.length() && toward_eye[axis].abs() > 0.1 * toward_eye.length());
        let is_one_color = !ink_has(Features::PAINTED)
            && self.inks.are_one_color(ink.iter().flat_map(|(_, rows)| rows.iter().copied()));
        let cores = glass_depth || !(is_flat || is_one_color);
        let is_glossy = |features: &Features| features.contains(Features::LIT) && !features.contains(Features::MATTE);
        Needs {
            // Ink works out its own coverage.
            samples: if surfaces.is_empty() { 1 } else { options.samples.count() },
            depth: cores || !surfaces.is_empty(),
            slopes: !ink.is_empty() && surfaces.iter().any(|&features| !meshes::is_glass(features)),
            glass_depth,
            cores,
            backdrop: surfaces.iter().any(|features| features.contains(Features::TRANSMISSION)),
            reflections: surfaces.iter().any(is_glossy) || (ink_has(Features::LIT) && options.channel == Channel::Lit),
        }
    }

    pub fn walk_lines(&mut self, recorder: &mut Recorder, frame: &Frame, options: &Options) -> Result<(), GpuError> {
        self.geometry
            .iter_mut()
            .filter(|_| options.draws(Pass::Lines))
            .try_for_each(|geometry| geometry.lines.walk(recorder, frame, options))
    }

    pub fn draw_ink(
        &self,
        recorder: &mut Recorder,
        phase: InkPhase,
        layer: Layer,
        options: &Options,
    ) -> Result<(), GpuError> {
        let Some((_, _, lighting)) = self.styled else { return Ok(()) };
        let inking = Inking { phase, layer, options, lighting, materials: &self.materials };
        let drawn_by = |pass| self.geometry.iter().filter(move |_| options.draws(pass));
        drawn_by(Pass::Lines).try_for_each(|geometry| geometry.lines.draw(recorder, &inking))?;
        drawn_by(Pass::Points).try_for_each(|geometry| geometry.points.draw(recorder, &inking))
    }
}
