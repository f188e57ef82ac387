//! What `inspect` says of a single model, besides its findings.

use std::cmp::Reverse;
use std::sync::Arc;

use indicatif::DecimalBytes;
use serde_json::{Value, json};

use super::summary::{self, counted, print_extensions, print_size, row, rows};
use crate::cli::terminal::say;
use crate::scene::model::Mesh;
use crate::scene::model::material::Origin;
use crate::scene::model::texture::ImageSize;
use crate::scene::{Model, SceneState, Stage};
use crate::view::request::listed;

/// The text names this many of the largest images and meshes. The JSON has them all.
const MAX_PRINTED_SIZES: usize = 3;

fn contents(model: &Model) -> [(&'static str, usize); 7] {
    [
        ("nodes", model.nodes.len()),
        ("meshes", model.meshes.len()),
        ("primitives", model.meshes.iter().map(|mesh| mesh.primitives.len()).sum()),
        ("materials", model.materials.iter().filter(|material| material.origin == Origin::File).count()),
        ("images", model.image_sizes.len()),
        ("skins", model.skins.len()),
        ("lights", model.lights.len()),
    ]
}

/// Returns what flags can choose by index or name.
fn choices(model: &Model) -> [(&'static str, Vec<&str>); 4] {
    [
        ("scenes", model.scenes.iter().map(|scene| scene.name.as_str()).collect()),
        ("cameras", model.cameras.iter().map(|camera| camera.as_ref().map_or("", |camera| &camera.name)).collect()),
        ("animations", model.animations.iter().map(|animation| animation.name.as_str()).collect()),
        ("variants", model.variants.iter().map(String::as_str).collect()),
    ]
}

fn largest_images(model: &Model) -> Vec<(usize, ImageSize)> {
    let mut images: Vec<_> =
        model.image_sizes.iter().enumerate().filter_map(|(index, size)| Some((index, (*size)?))).collect();
    images.sort_by_key(|(_, size)| Reverse(size.stored_bytes));
    images
}

fn largest_meshes(model: &Model) -> Vec<(usize, &Mesh)> {
    let mut meshes: Vec<_> = model.meshes.iter().enumerate().collect();
    meshes.sort_by_key(|(_, mesh)| Reverse(mesh.stored_bytes));
    meshes
}

pub fn to_json(model: &Arc<Model>) -> Value {
    let stage = Stage::new(vec![model.clone()], &SceneState::default());
    let mut report = summary::to_json(model, contents(model), stage.counts(), &stage.bounds);
    for (key, names) in choices(model) {
        report[key] = names.into();
    }
    let of_image = |(index, ImageSize { pixels, stored_bytes })| json!({"index": index, "width": pixels.x, "height": pixels.y, "bytes": stored_bytes});
    let of_mesh =
        |(index, mesh): (usize, &Mesh)| json!({"index": index, "name": mesh.name, "bytes": mesh.stored_bytes});
    report["sizes"] = json!({
        "bytes": model.source.stored_bytes,
        "images": Vec::from_iter(largest_images(model).into_iter().map(of_image)),
        "meshes": Vec::from_iter(largest_meshes(model).into_iter().map(of_mesh)),
    });
    report["extensions"] = json!(model.extensions);
    report
}

pub fn print(title: &str, model: &Arc<Model>) {
    let stage = Stage::new(vec![model.clone()], &SceneState::default());
    say(title);
    row("generator", model.generator.clone());
    row("contents", counted(contents(model)));
    row("drawn", counted(stage.counts().named()));
    print_size(&stage.bounds, model.on_globe);
    for (label, names) in choices(model) {
        let is_lone_scene = label == "scenes" && names.len() == 1;
        if !names.is_empty() && !is_lone_scene {
            row(label, listed(names.into_iter().enumerate()));
        }
    }
    print_bytes(model);
    print_extensions(&model.extensions);
}

fn print_bytes(model: &Model) {
    let (images, meshes) = (largest_images(model), largest_meshes(model));
    let image_bytes = images.iter().map(|(_, size)| size.stored_bytes).sum();
    let mesh_bytes = meshes.iter().map(|(_, mesh)| mesh.stored_bytes).sum();
    let [all, in_images, in_meshes] = [model.source.stored_bytes, image_bytes, mesh_bytes].map(DecimalBytes);
    row("bytes", format!("{all}; images take {in_images}, and meshes {in_meshes}"));
    let of_images = images.iter().map(|(index, ImageSize { pixels, stored_bytes })| {
        (*stored_bytes, format!("image {index}, {}x{}", pixels.x, pixels.y))
    });
    let of_meshes = meshes.iter().map(|&(index, mesh)| {
        let name = if mesh.name.is_empty() { String::new() } else { format!(", \"{}\"", mesh.name) };
        (mesh.stored_bytes, format!("mesh {index}{name}"))
    });
    let mut largest: Vec<_> = of_images.take(MAX_PRINTED_SIZES).chain(of_meshes.take(MAX_PRINTED_SIZES)).collect();
    largest.sort_by_key(|(bytes, _)| Reverse(*bytes));
    largest.truncate(MAX_PRINTED_SIZES);
    rows("largest", largest.into_iter().map(|(bytes, name)| format!("{}: {name}", DecimalBytes(bytes))));
}
