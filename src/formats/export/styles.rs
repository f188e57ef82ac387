//! Writes each kind of style edit in the form that its extension's schema defines.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use serde_json::{Value, json};

use super::tree::Tree;
use super::users::{self, User};
use crate::formats::gltf::extensions::cad::{planar_fill, point_style};
use crate::formats::gltf::extensions::materials::shading;
use crate::formats::gltf::extensions::{constant_lod, line_style};
use crate::scene::model::material::{Origin, Shading, Usage};
use crate::scene::model::style::{Srgb, Style};
use crate::scene::{Material, Model};
use crate::view::edits::StyleEdit;
use crate::view::values::Positive;

pub fn write_all(tree: &mut Tree, document: &Value, model: &Model, edits: &[StyleEdit]) -> Result<Vec<String>> {
    let mut users = HashMap::<_, Vec<User>>::new();
    for user in users::find_all(document) {
        users.entry(user.material).or_default().push(user);
    }
    let mut writer = Writer { tree, notes: Vec::new(), touched: BTreeSet::new() };
    for (index, edit) in edits.iter().enumerate().filter(|(_, edit)| !edit.is_empty()) {
        let Some(material) = model.materials.get(index) else { continue };
        let users_of = |material: Option<usize>| users.get(&material).into_iter().flatten();
        let (saved_index, users): (usize, Vec<&User>) = match material.origin {
            Origin::File => (index, users_of(Some(index)).collect()),
            // Only the primitives that the edit affects are given the new material.
            Origin::Default => {
                let users: Vec<&User> = users_of(None).filter(|user| applies_to(edit).contains(user.usage)).collect();
                if users.is_empty() {
                    continue;
                }
                let appended = writer.tree.append("/materials", None);
                for user in &users {
                    writer.tree.set(&user.pointer, appended);
                }
                (appended, users)
            }
            Origin::Outline => {
                if !material.usage.is_empty() {
                    writer.notes.push("the style of outlines belongs to the view, and is not saved".to_owned());
                }
                continue;
            }
        };
        writer.write(&Target { index: saved_index, material, label: model.material_label(index), users }, edit);
    }
    writer.declare_extensions(document)?;
    Ok(writer.notes)
}

fn applies_to(edit: &StyleEdit) -> Usage {
    let kinds = [
        (edit.line.is_empty(), Usage::LINES),
        (edit.point.is_empty(), Usage::POINTS),
        (edit.fill.is_empty(), Usage::SURFACES),
    ];
    if edit.color.is_some() {
        Usage::all()
    } else {
        kinds.into_iter().filter(|(is_empty, _)| !is_empty).map(|(_, usage)| usage).collect()
    }
}

struct Target<'a> {
    /// The material's index in the file being written.
    index: usize,
    material: &'a Material,
    label: String,
    users: Vec<&'a User>,
}

struct Writer<'a, 'b> {
    tree: &'a mut Tree<'b>,
    notes: Vec<String>,
    /// The extensions that were written or removed somewhere.
    touched: BTreeSet<&'static str>,
}

impl Writer<'_, '_> {
    fn write(&mut self, target: &Target, edit: &StyleEdit) {
        let pointer = format!("/materials/{}", target.index);
        let style = edit.applied_to(target.material);
        if !(edit.line.width_px.is_none() && edit.line.pattern.is_none()) {
            let width = edit.line.width_px.map(|width| self.whole_pixels(target, "width", width));
            self.extension(
                &pointer,
                line_style::NAME,
                [("width", width), ("pattern", edit.line.pattern.map(|pattern| pattern.0.into()))],
            );
        }
        if let Some(diameter) = edit.point.diameter_px {
            let diameter = self.whole_pixels(target, "diameter", diameter);
            self.extension(&pointer, point_style::NAME, [("diameter", Some(diameter))]);
        }
        if style.fill.is_some() && !edit.fill.is_empty() {
            let wireframe = ("wireframeFill", edit.fill.wireframe.map(|when| (when as u8).into()));
            let flags = [("backgroundFill", edit.fill.background), ("behind", edit.fill.behind)]
                .map(|(key, flag)| (key, flag.map(Value::from)));
            self.extension(&pointer, planar_fill::NAME, [wireframe].into_iter().chain(flags));
        } else if style.fill.is_none() && target.material.style.fill.is_some() {
            self.remove_extension(&pointer, planar_fill::NAME);
        }
        self.write_constant_lod(&pointer, target.material, edit, &style);
        if let Some(color) = edit.color {
            self.write_color(&pointer, target.material, color);
        }
        if let Some(color) = edit.line.color {
            self.write_line_color(target, color);
        }
    }

    fn whole_pixels(&mut self, target: &Target, what: &str, Positive(pixels): Positive) -> Value {
        let whole = pixels.round().max(1.0) as u64;
        if whole as f64 != pixels {
            self.notes.push(format!(
                "{}: the {what} {} is rounded to {whole}, since the extension stores whole pixels",
                target.label, pixels as f32
            ));
        }
        whole.into()
    }

    fn write_constant_lod(&mut self, pointer: &str, material: &Material, edit: &StyleEdit, style: &Style) {
        for (slot, edit) in &edit.constant_lod {
            let Some(info) = material.textures.get(slot).map(|texture| format!("{pointer}/{}", texture.pointer)) else {
                continue;
            };
            let original = material.style.constant_lod.get(slot);
            let Some(lod) = style.constant_lod.get(slot) else {
                if original.is_some() {
                    self.remove_extension(&info, constant_lod::NAME);
                }
                continue;
            };
            // Editing one clamp distance may have moved the other.
            let original = original.copied().unwrap_or_default();
            let min =
                (edit.min_clamp_m.is_some() || lod.min_clamp_m != original.min_clamp_m).then_some(lod.min_clamp_m);
            let max =
                (edit.max_clamp_m.is_some() || lod.max_clamp_m != original.max_clamp_m).then_some(lod.max_clamp_m);
            let members = [
                ("repetitions", edit.repetitions.map(|_| json!(lod.repetitions))),
                ("offset", edit.offset_m.map(|_| json!(lod.offset_m))),
                ("minClampDistance", min.map(Value::from)),
                ("maxClampDistance", max.map(Value::from)),
            ];
            self.extension(&info, constant_lod::NAME, members);
        }
    }

    fn write_color(&mut self, pointer: &str, material: &Material, color: Srgb) {
        // Each channel goes through its shortest text, so that 0.1 is not written with the noise of a 32-bit float.
        let factor = color
            .to_linear()
            .extend(material.base_color.w)
            .to_array()
            .map(|channel| channel.to_string().parse().unwrap_or(0.0_f64));
        self.tree.set(&format!("{pointer}/pbrMetallicRoughness/baseColorFactor"), json!(factor));
        if material.shading == Shading::SpecularGlossiness {
            self.tree
                .set(&format!("{pointer}/extensions/{}/diffuseFactor", shading::SPECULAR_GLOSSINESS), json!(factor));
        }
    }

    /// glTF has no line colour, so lines that share a material with anything else are given a copy of it.
    fn write_line_color(&mut self, target: &Target, color: Srgb) {
        let is_shared = target.users.iter().any(|user| user.usage != Usage::LINES);
        let has_texture = target.material.textures.contains_key(&crate::scene::TextureSlot::BaseColor);
        let mut indices = Vec::new();
        for is_edge in [false, true] {
            let lines: Vec<_> =
                target.users.iter().filter(|user| user.usage == Usage::LINES && user.is_edge == is_edge).collect();
            // A recoloured edge loses its texture, whereas a line keeps it.
            let drops_texture = is_edge && has_texture;
            if lines.is_empty() || !(is_shared || drops_texture) {
                if !lines.is_empty() || target.users.is_empty() {
                    indices.push(target.index);
                }
                continue;
            }
            let copy = self.tree.append("/materials", Some(target.index));
            let kind = if is_edge { "edges" } else { "lines" };
            self.tree.set(&format!("/materials/{copy}/name"), format!("{} {kind}", target.label));
            if drops_texture {
                self.tree.remove(&format!("/materials/{copy}/pbrMetallicRoughness"), "baseColorTexture");
            }
            for user in &lines {
                self.tree.set(&user.pointer, copy);
            }
            self.notes.push(format!(
                "{}: its {kind} get a material of their own, so that nothing else changes colour",
                target.label
            ));
            indices.push(copy);
        }
        if target.material.emissive() != glam::Vec3::ZERO && !indices.is_empty() {
            self.notes
                .push(format!("{}: its lines lose their emissive colour, which would tint the new one", target.label));
        }
        for pointer in indices.into_iter().map(|index| format!("/materials/{index}")) {
            self.write_color(&pointer, target.material, color);
            self.tree.remove(&pointer, "emissiveFactor");
        }
    }

    fn extension(
        &mut self,
        owner: &str,
        name: &'static str,
        members: impl IntoIterator<Item = (&'static str, Option<Value>)>,
    ) {
        let pointer = format!("{owner}/extensions/{name}");
        self.tree.ensure_object(&pointer);
        for (key, value) in members.into_iter().filter_map(|(key, value)| Some((key, value?))) {
            self.tree.set(&format!("{pointer}/{key}"), value);
        }
        self.touched.insert(name);
    }

    fn remove_extension(&mut self, owner: &str, name: &'static str) {
        if self.tree.remove(&format!("{owner}/extensions"), name) {
            self.tree.remove(owner, "extensions");
        }
        self.touched.insert(name);
    }

    /// Declares each extension that an edit added, and undeclares each whose last use an edit removed.
    fn declare_extensions(&mut self, original: &Value) -> Result<()> {
        if self.touched.is_empty() {
            return Ok(());
        }
        let edited: Value = serde_json::from_str(&self.tree.to_text())?;
        let (used, unused): (Vec<&str>, Vec<&str>) =
            self.touched.iter().partition(|name| uses_extension(&edited, name));
        for (key, added) in [("extensionsUsed", used), ("extensionsRequired", Vec::new())] {
            let before = original[key].as_array().cloned().unwrap_or_default();
            let kept = before.iter().filter(|name| !unused.iter().any(|unused| *name == unused)).cloned();
            let after: Vec<Value> =
                kept.chain(added.into_iter().map(Value::from).filter(|name| !before.contains(name))).collect();
            if after != before && after.is_empty() {
                self.tree.remove("", key);
            } else if after != before {
                self.tree.set(&format!("/{key}"), after);
            }
        }
        Ok(())
    }
}

fn uses_extension(value: &Value, name: &str) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| uses_extension(item, name)),
        Value::Object(members) => {
            value["extensions"].get(name).is_some()
                || members.iter().any(|(key, member)| key != "extras" && uses_extension(member, name))
        }
        _ => false,
    }
}
