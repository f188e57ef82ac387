//! `linework doctor`

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::base::files;
use crate::cli::terminal;
use crate::cli::verdict::Verdict;
use crate::qa::doctor::{self, Outcome};
use crate::qa::shot;
use crate::render::RenderContext;
use crate::render::gpu::Gpu;
use crate::render::gpu::adapters::{AdapterFacts, Candidate};

#[derive(clap::Args)]
pub struct Doctor {
    /// Write the pictures of each check that fails into this folder, to send with a report
    #[arg(long, value_name = "FOLDER")]
    pictures: Option<PathBuf>,
    /// Print one JSON object: each adapter, with its limits and its checks
    #[arg(long)]
    json: bool,
}

impl Doctor {
    pub fn run(self) -> Result<Verdict> {
        let adapters = Candidate::all();
        if adapters.is_empty() {
            // This fails, with the advice that every command gives.
            Gpu::headless()?;
        }
        let (version, system) =
            (env!("CARGO_PKG_VERSION"), format!("{} {}", std::env::consts::OS, std::env::consts::ARCH));
        self.say(format_args!("linework {version} on {system}"));
        let reports = (1..).zip(adapters).map(|(number, adapter)| self.examine(number, adapter));
        let reports = reports.collect::<Result<Vec<_>>>()?;
        let is_sound = |report: &Value| report["sound"] == true;
        // An adapter that gives no device is passed over by every other command too.
        let has_faults = !reports.iter().any(is_sound)
            || reports.iter().any(|report| !is_sound(report) && report["error"].is_null());
        self.say(if has_faults {
            "Something is wrong. Please send this text with your report."
        } else {
            "All is well."
        });
        if self.json {
            terminal::say_json(&json!({"version": version, "system": system, "adapters": reports}));
        }
        Ok(Verdict::faulty_if(has_faults))
    }

    /// Each line is printed at once, so that the last one shows where a driver has crashed.
    fn say(&self, line: impl std::fmt::Display) {
        if !self.json {
            terminal::say(line);
        }
    }

    fn examine(&self, number: usize, adapter: Candidate) -> Result<Value> {
        let AdapterFacts { driver, kind, max_texture_side: max_side, max_storage_bytes, .. } = &adapter.facts;
        self.say(format_args!("Adapter {number}: {driver} ({kind})"));
        let (mut report, started) = (json!(adapter.facts), Instant::now());
        (report["sound"], report["error"], report["checks"]) = (false.into(), Value::Null, json!([]));
        let context = match adapter.open() {
            Ok(gpu) => Arc::new(RenderContext::new(gpu)),
            Err(cause) => {
                self.say(format_args!("  It gives no device, so linework does not use it: {cause}"));
                report["error"] = cause.into();
                return Ok(report);
            }
        };
        self.say(format_args!(
            "  Textures can have {max_side} pixels a side, and storage buffers {} MB.",
            max_storage_bytes >> 20
        ));
        let mut checks = Vec::new();
        for (fact_number, fact) in (1..).zip(doctor::facts()) {
            let Outcome { fault, pictures } = fact.examine(&context);
            let fault = fault.map(|fault| format!("{fault:#}"));
            match &fault {
                Some(fault) => self.say(format_args!("  FAILED  {}: {fault}", fact.statement)),
                None => self.say(format_args!("  ok      {}", fact.statement)),
            }
            for (folder, picture) in self.pictures.iter().filter(|_| fault.is_some()).cycle().zip(&pictures) {
                let stem = format!("adapter-{number}-check-{fact_number}");
                files::write_numbered(folder, &stem, "png", &shot::encode(picture, None)?)
                    .context("a picture cannot be kept")?;
            }
            checks.push(json!({"statement": fact.statement, "fault": fault}));
        }
        let passed = checks.iter().filter(|check| check["fault"].is_null()).count();
        self.say(format_args!(
            "  {passed} of {} checks passed, in {:.1} s.",
            checks.len(),
            started.elapsed().as_secs_f64()
        ));
        report["sound"] = (passed == checks.len()).into();
        report["checks"] = checks.into();
        Ok(report)
    }
}
