//! `linework bench`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use glam::DQuat;
use serde_json::json;

use crate::base::choice::Choice;
use crate::base::text::grouped;
use crate::cli::network::{NetworkFlags, model_name};
use crate::cli::setup::ViewArguments;
use crate::cli::terminal;
use crate::cli::verdict::Verdict;
use crate::qa::prepared::Prepared;
use crate::render::{FrameOptions, Statistics};
use crate::view::{View, framing};

/// Timing each pass means waiting for each, so the passes are timed separately, on a few more frames.
const MAX_TIMED_FRAMES: u32 = 3;

#[derive(clap::Args)]
pub struct Bench {
    /// Models, tilesets, folders of models, URLs, ion:ASSET or sample:NAME; they share one scene
    #[arg(value_name = "FILE", required = true, value_parser = model_name())]
    files: Vec<PathBuf>,
    /// How many frames to time, one degree apart
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    frames: u32,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    view: ViewArguments,
    #[command(flatten)]
    pub(super) network: NetworkFlags,
}

struct Frame {
    ms: f64,
    statistics: Statistics,
}

fn median(frames: &[Frame], value: impl Fn(&Frame) -> f64) -> f64 {
    let mut values: Vec<f64> = frames.iter().map(value).collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

impl Bench {
    pub fn run(self) -> Result<Verdict> {
        let started = Instant::now();
        let (Prepared { mut session, views, .. }, mut renderer) = self.view.open_to_draw(&self.files)?;
        session.show(&mut renderer, &views[0].1);
        let load_ms = started.elapsed().as_secs_f64() * 1e3;
        let (first, gpu) = (&views[0].1, renderer.context().gpu.clone());
        let (center, vertical) =
            (renderer.stage().extent().center(), framing::upright(renderer.stage(), first.options.up_axis).y_axis);
        let mut frame = |degrees: u32, timed: bool| -> Result<Frame> {
            let view = View {
                camera: first.camera.turned(center, DQuat::from_axis_angle(vertical, f64::from(degrees).to_radians())),
                ..first.clone()
            };
            let started = Instant::now();
            session.show(&mut renderer, &view);
            let (_, statistics) = renderer.draw(&view, FrameOptions { timed, ..FrameOptions::default() })?;
            gpu.wait()?;
            Ok(Frame { ms: started.elapsed().as_secs_f64() * 1e3, statistics })
        };
        let first_frame_ms = frame(0, false)?.ms;
        let frames = (1..=self.frames).map(|degrees| frame(degrees, false)).collect::<Result<Vec<_>>>()?;
        let timed =
            (0..self.frames.min(MAX_TIMED_FRAMES)).map(|degrees| frame(degrees, true)).collect::<Result<Vec<_>>>()?;

        terminal::warn_of_new_faults(&mut session);

        let (frame_ms, cpu_ms, counts) = (
            median(&frames, |frame| frame.ms),
            median(&frames, |frame| frame.statistics.cpu_ms),
            &frames[0].statistics,
        );
        let passes = counts.passes.iter().map(|(pass, &counts)| {
            let ms = median(&timed, |frame| frame.statistics.passes.get(pass).map_or(0.0, |timed| timed.ms));
            (pass.name(), crate::render::PassStatistics { ms, ..counts })
        });
        if self.json {
            terminal::say_json(&json!({
                "frame_ms": frame_ms, "cpu_ms": cpu_ms, "draw_calls": counts.draw_calls(), "frames": self.frames,
                "first_frame_ms": first_frame_ms, "load_ms": load_ms, "uploaded_bytes": gpu.uploaded_bytes(),
                "size": first.size, "driver": gpu.driver(),
                "passes": passes.collect::<indexmap::IndexMap<_, _>>(),
            }));
        } else {
            terminal::say(format_args!("{} at {}", gpu.driver(), first.size));
            terminal::say(format_args!("load {load_ms:.0} ms, first frame {first_frame_ms:.0} ms"));
            terminal::say(format_args!(
                "frame {frame_ms:.1} ms (median of {}), of which {cpu_ms:.2} ms on the CPU",
                self.frames
            ));
            terminal::say(format_args!("{:<14}{:>10}{:>8}{:>14}", "pass", "ms", "draws", "elements"));
            for (name, pass) in passes {
                terminal::say(format_args!(
                    "{name:<14}{:>10.1}{:>8}{:>14}",
                    pass.ms,
                    pass.draw_calls,
                    grouped(pass.elements)
                ));
            }
        }
        Ok(Verdict::Clean)
    }
}
