//! A request for a view, which overrides a saved view or the defaults.

use std::sync::Arc;

use glam::DVec3;

use super::annotations::Annotation;
use super::camera::DEFAULT_FOV_DEGREES;
use super::options::{OptionOverrides, StandardView};
use super::sections::{self, SectionPlane};
use super::styles::edits::StyleChange;
use super::styles::sheet::SheetFile;
use super::values::{FieldOfView, Finite, NonNegative};
use super::{Camera, Size, View, framing};
use crate::base::choice::Choice;
use crate::scene::features::coloring::Coloring;
use crate::scene::features::condition::Condition;
use crate::scene::features::rules::FeatureRules;
use crate::scene::model::Lens;
use crate::scene::pose::Explosion;
use crate::scene::stage::scene_state::{GlobePlacement, TileTint};
use crate::scene::{Model, Selector, Stage};

/// Whatever a request leaves unset keeps its saved or default value. `cli/flags.rs` describes each member.
#[derive(Clone, Debug, Default)]
pub struct ViewRequest {
    pub size: Option<Size>,
    /// Each names one of the file's cameras, a named viewpoint or a standard view.
    pub cameras: Vec<String>,
    pub eye: Option<DVec3>,
    pub target: Option<DVec3>,
    pub up: Option<DVec3>,
    pub fov: Option<FieldOfView>,
    pub orthographic: bool,
    pub scene: Option<Selector>,
    pub variant: Option<Selector>,
    pub animation: Option<Selector>,
    pub time: Option<Finite>,
    pub placement: Option<GlobePlacement>,
    pub tile_tint: Option<TileTint>,
    pub string_tint: Option<bool>,
    pub sections: Vec<SectionPlane>,
    pub explode: Option<NonNegative>,
    pub solid: Vec<Condition>,
    pub annotations: Vec<Annotation>,
    pub hide: Vec<Condition>,
    pub only: Vec<Condition>,
    pub color_by: Option<String>,
    pub options: OptionOverrides,
    pub sheet: Option<SheetFile>,
    pub style: StyleChange,
}

impl ViewRequest {
    /// Returns the request without the camera and the other choices that were made for one model.
    pub fn for_other_models(&self) -> Self {
        Self {
            options: self.options.clone(),
            sheet: self.sheet.clone(),
            style: self.style.clone(),
            placement: self.placement,
            string_tint: self.string_tint,
            fov: self.fov,
            orthographic: self.orthographic,
            ..Self::default()
        }
    }

    /// Builds the stage, and all of the view but its camera. `saved` is the view to start from.
    pub fn stage(&self, models: Vec<Arc<Model>>, saved: Option<&View>) -> Result<(Stage, View), String> {
        self.style.check()?;
        let mut view = saved.cloned().unwrap_or_default();
        let saved_scale = view.options.scale.0;
        self.options.apply(&mut view.options);
        // A saved view at a higher scale keeps its look, and so grows.
        let growth = if saved.is_some() { view.options.scale.0 / saved_scale } else { 1.0 };
        view.size = self.size.map_or_else(|| view.size.scaled(growth), Ok)?;

        let names = |of: fn(&Model) -> Vec<&str>| models.iter().map(|model| of(model)).collect::<Vec<_>>();
        let scene_state = &mut view.scene_state;
        scene_state.scene = known("scene", &self.scene, &names(|m| m.scenes.iter().map(|s| &*s.name).collect()))?
            .or(scene_state.scene.take());
        scene_state.variant = known("variant", &self.variant, &names(|m| m.variants.iter().map(|v| &**v).collect()))?
            .or(scene_state.variant.take());
        let animation =
            known("animation", &self.animation, &names(|m| m.animations.iter().map(|a| &*a.name).collect()))?;
        scene_state.animation = animation.or(scene_state.animation.take()).or(self.time.map(|_| Selector::Index(0)));
        scene_state.time_s = self.time.map_or(scene_state.time_s, |time| time.0);
        scene_state.placement = self.placement.unwrap_or(scene_state.placement);
        scene_state.tile_tint = self.tile_tint.or(scene_state.tile_tint);
        scene_state.string_tint = self.string_tint.unwrap_or(scene_state.string_tint);
        self.add_rules(&mut scene_state.features);
        if !self.sections.is_empty() {
            sections::check(&self.sections)?;
            view.sections.clone_from(&self.sections);
        }

        view.options.x_ray |= !self.solid.is_empty() && self.options.x_ray.is_none();
        for given in &self.annotations {
            view.annotations.retain(|known| known != given);
            view.annotations.push(given.clone());
        }

        let mut stage = Stage::new(models, &view.scene_state);
        if let Some(NonNegative(amount)) = self.explode {
            view.scene_state.explosion = Explosion::by(amount, view.scene_state.explosion, &stage.bounds);
            stage = stage.with_state(&view.scene_state);
        }
        if let Some(file) = &self.sheet {
            view.edits.apply_sheet(&file.sheet);
        }
        view.edits.change_all(&self.style);
        Ok((stage, view))
    }

    /// Adds the rules without doubling them, since a baseline already holds those that it was made with.
    fn add_rules(&self, rules: &mut FeatureRules) {
        for (given, known) in
            [(&self.hide, &mut rules.hide), (&self.only, &mut rules.only), (&self.solid, &mut rules.solid)]
        {
            known.retain(|condition| !given.contains(condition));
            known.extend_from_slice(given);
        }
        if let Some(property) = self.color_by.clone() {
            let known = rules.color_by.take().filter(|coloring| coloring.property == property);
            rules.color_by = known.or(Some(Coloring { property, legend: None }));
        }
    }

    /// Returns the sections of the named viewpoint that a camera's name means, unless the request has its own.
    pub fn sections(&self, name: Option<&str>, view: &View) -> Vec<SectionPlane> {
        match name.and_then(|name| view.named_viewpoint(name)) {
            Some(named) if self.sections.is_empty() => named.sections.clone(),
            _ => view.sections.clone(),
        }
    }

    /// Returns whether the camera will be fitted to the stage.
    pub fn frames_stage(&self, saved: Option<&View>) -> bool {
        !self.cameras.is_empty() || (self.eye.is_none() && saved.is_none())
    }

    /// Returns the names of the requested cameras. A value with commas is a list, unless one of the file's cameras has
    /// exactly that name.
    pub fn camera_names(&self, stage: &Stage) -> Vec<&str> {
        fn parts<'a>(value: &'a str, stage: &Stage) -> Vec<&'a str> {
            if stage.cameras().any(|staged| staged.camera.name == value) {
                vec![value]
            } else {
                value.split(',').map(str::trim).collect()
            }
        }
        self.cameras.iter().flat_map(|value| parts(value, stage)).collect()
    }

    /// `name` is one of [`Self::camera_names`], and `saved` the camera to start from without one.
    pub fn camera(
        &self,
        name: Option<&str>,
        saved: Option<Camera>,
        stage: &Stage,
        view: &View,
    ) -> Result<Camera, String> {
        let perspective = Lens::Perspective { vertical_fov_degrees: self.fov.map_or(DEFAULT_FOV_DEGREES, |fov| fov.0) };
        let lens = if self.orthographic { Lens::Orthographic { height_m: 1.0 } } else { perspective };
        let up_axis = view.options.up_axis;
        let with_flags_lens = |camera: Camera| {
            let camera = if self.fov.is_some() {
                Camera { lens: perspective, clip: if camera.is_orthographic() { None } else { camera.clip }, ..camera }
            } else {
                camera
            };
            camera.with_orthographic(self.orthographic || camera.is_orthographic())
        };
        let mut camera = match (name, self.eye, saved) {
            (Some(name), ..) => {
                match view.named_viewpoint(name).map(|named| named.camera).or_else(|| file_camera(name, stage)) {
                    Some(camera) => with_flags_lens(camera),
                    None => framing::standard_view(standard_view(name, stage)?, stage, up_axis, lens, view.size),
                }
            }
            (None, Some(eye), _) => {
                let target = self.target.or(saved.map(|saved| saved.target)).unwrap_or(stage.extent().center());
                let (up, lens) =
                    (framing::upright_at(target, stage, up_axis).y_axis, saved.map_or(perspective, |saved| saved.lens));
                with_flags_lens(Camera { eye, target, up, lens, clip: None })
            }
            (None, None, saved) => {
                let camera =
                    saved.map_or_else(|| framing::first_view(stage, up_axis, lens, view.size), with_flags_lens);
                self.target.map_or(camera, |target| camera.centered_on(target))
            }
        };
        camera.up = self.up.unwrap_or(camera.up);
        camera.check().map(|()| camera)
    }
}

/// Refuses a choice that none of the models has. `names` has a list for each model.
fn known(what: &str, chosen: &Option<Selector>, names: &[Vec<&str>]) -> Result<Option<Selector>, String> {
    match chosen {
        Some(selector) if !names.iter().any(|names| selector.find(names.iter().copied()).is_some()) => {
            let longest = names.iter().max_by_key(|names| names.len()).into_iter().flatten();
            Err(format!("there is no {what} {selector}; the model has {}", listed(longest.copied().enumerate())))
        }
        _ => Ok(chosen.clone()),
    }
}

pub fn listed<'a>(items: impl Iterator<Item = (usize, &'a str)>) -> String {
    const MAX_LISTED: usize = 20;
    let mut items: Vec<String> = items
        .take(MAX_LISTED + 1)
        .map(|(index, name)| if name.is_empty() { index.to_string() } else { format!("{index} \"{name}\"") })
        .collect();
    if let Some(item) = items.get_mut(MAX_LISTED) {
        *item = "and more".to_owned();
    }
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}

/// Finds a camera by name or index, in the first model that has it.
fn file_camera(name: &str, stage: &Stage) -> Option<Camera> {
    let staged = stage
        .cameras()
        .find(|staged| name.parse().map_or(staged.camera.name == name, |index: usize| staged.index == index))?;
    Some(Camera::of_file(staged, &stage.bounds))
}

fn standard_view(name: &str, stage: &Stage) -> Result<StandardView, String> {
    StandardView::find(name).ok_or_else(|| {
        let own = listed(stage.cameras().map(|staged| (staged.index, staged.camera.name.as_str())));
        format!("there is no camera {name}; the scene has {own}, and the standard views are front, back, left, right, top, bottom and isometric")
    })
}
