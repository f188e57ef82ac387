//! `linework pick`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use glam::DVec2;
use serde_json::{Value, json};

use crate::analysis::pick::{self, Hit};
use crate::base::quantity::Unit;
use crate::cli::network::{NetworkFlags, model_name};
use crate::cli::setup::ViewArguments;
use crate::cli::terminal;
use crate::cli::value_parser::typed;
use crate::cli::verdict::Verdict;
use crate::geometry::globe::Geodetic;
use crate::qa::prepared::Prepared;
use crate::scene::features::condition::text_of;
use crate::scene::{Element, Stage};
use crate::view::values::Numbers;

/// A line or a point is hit in every pixel that it colours.
const SLACK_PX: f64 = 0.5;

#[derive(clap::Args)]
pub struct Pick {
    /// Models, tilesets, folders of models, URLs, ion:ASSET or sample:NAME; they share one scene
    #[arg(value_name = "FILE", required = true, value_parser = model_name())]
    files: Vec<PathBuf>,
    /// The pixel, counted from 0 at the top left of the picture that `render` would draw
    #[arg(long, value_name = "X,Y", value_parser = typed::<Numbers<2>>(Unit::Pixels))]
    at: Numbers<2>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    view: ViewArguments,
    #[command(flatten)]
    pub(super) network: NetworkFlags,
}

impl Pick {
    pub fn run(self) -> Result<Verdict> {
        let Prepared { mut session, views, .. } = self.view.open(&self.files)?;
        ensure!(views.len() == 1, "pick takes one camera");
        let (view, pixel) = (&views[0].1, DVec2::from(self.at.0).floor());
        let size = DVec2::new(view.size.width.into(), view.size.height.into());
        ensure!(
            pixel.min_element() >= 0.0 && pixel.cmplt(size).all(),
            "--at {},{} is outside the picture, which is {}",
            pixel.x,
            pixel.y,
            view.size
        );
        session.wait_for_tiles(view);
        terminal::warn_of_new_faults(&mut session);
        let hit = pick::pick_within(session.stage(), view, pixel + 0.5, SLACK_PX / view.options.scale.0);
        let hit = hit.map(|hit| describe(&hit, session.stage()));
        match hit {
            _ if self.json => terminal::say_json(&json!({"hit": hit})),
            Some(hit) => print_members(&hit, 0),
            None => terminal::say("nothing is at this pixel"),
        }
        Ok(Verdict::Clean)
    }
}

fn describe(hit: &Hit, stage: &Stage) -> Value {
    let (address, key) = (hit.address, hit.address.node.model);
    let staged = stage.get(key).expect("the hit is of this stage");
    let description = hit.describe(staged);
    let (element, number) = match address.element {
        Element::Triangle(number) => ("triangle", Some(number)),
        Element::Point(number) => ("point", Some(number)),
        Element::Skirt => ("skirt", None),
        Element::Cut => ("cut", None),
        Element::Line => ("line", None),
        Element::Edge => ("edge", None),
    };
    let geodetic = staged.pose.layout.on_globe.then(|| {
        let Geodetic { longitude, latitude, height_m } = Geodetic::of(hit.position_m);
        json!({"longitude": longitude.to_degrees(), "latitude": latitude.to_degrees(), "height_m": height_m})
    });
    json!({
        "position": hit.position_m,
        "geodetic": geodetic,
        "file": stage.model_label(key.file_key()),
        "tile": key.is_tile().then_some(&staged.model.source.name),
        "node": address.node.node,
        "instance": address.instance,
        "primitive": address.primitive,
        "element": element,
        "element_index": number,
        "string": hit.string,
        "material": staged.model.material_label(hit.material.material),
        "feature": address.feature.map(|feature| feature.id),
        "properties": description.properties,
        "other_features": description.other_features,
    })
}

/// The hit's own members are left out where they are empty.
fn print_members(object: &Value, indent: usize) {
    let is_empty = |value: &Value| value.is_null() || *value == json!([]) || *value == json!({});
    for (name, value) in object.as_object().into_iter().flatten().filter(|(_, value)| indent > 0 || !is_empty(value)) {
        if value.is_object() {
            terminal::say(format_args!("{:indent$}{name}", ""));
            print_members(value, indent + 2);
        } else {
            terminal::say(format_args!("{:indent$}{name:<14} {}", "", text_of(value)));
        }
    }
}
