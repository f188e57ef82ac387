//! `linework compare`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::base::files;
use crate::base::quantity::Unit;
use crate::base::text::unquoted;
use crate::cli::terminal;
use crate::cli::verdict::Verdict;
use crate::formats::outputs::OutputKind;
use crate::qa::compare::{self, Allowance};
use crate::qa::shot;
use crate::view::values::{Fraction, NonNegative, typed};

#[derive(clap::Args)]
pub struct Compare {
    #[arg(value_name = "A.png")]
    first: PathBuf,
    #[arg(value_name = "B.png")]
    second: PathBuf,
    /// Write a picture that shows where they differ
    #[arg(long, value_name = "OUT.png")]
    diff: Option<PathBuf>,
    #[command(flatten)]
    tolerance: Tolerance,
}

#[derive(clap::Args)]
pub struct Tolerance {
    /// How far a pixel's channel may change and still pass, from 0 (not at all) to 1
    #[arg(long, value_name = "X", default_value_t = compare::DEFAULT_THRESHOLD, value_parser = parse_threshold)]
    pub threshold: f64,
    /// How many pixels may differ in a picture that passes: a share of them all, such as 0.1%, or a count, such as 90px
    #[arg(long, value_name = "PERCENT%", default_value = "0%", value_parser = parse_allowance)]
    pub allow: Allowance,
}

/// A bare number is refused, since 0.5 might mean a half or half a percent, and a wrong guess would pass real faults.
fn parse_allowance(text: &str) -> Result<Allowance, String> {
    let text = unquoted(text).to_lowercase();
    if text.ends_with("px") {
        typed::read(&text, Unit::Pixels).map(|(NonNegative(count), _)| Allowance::Pixels(count as u64))
    } else if text.ends_with('%') || text == "0" {
        typed::read(&text, Unit::Fraction).map(|(Fraction(fraction), _)| Allowance::Fraction(fraction))
    } else {
        Err("it must be a percentage, such as 0.1%, or a count of pixels, such as 90px".to_owned())
    }
}

fn parse_threshold(text: &str) -> Result<f64, String> {
    typed::read(text, Unit::Fraction).map(|(Fraction(threshold), _)| threshold)
}

impl Compare {
    pub fn run(self) -> Result<Verdict> {
        if let Some(path) = &self.diff {
            OutputKind::Png.check(path)?;
            let is_input = [&self.first, &self.second].iter().any(|input| files::is_same_file(input, path));
            ensure!(!is_input, "{}: it is being compared, so it is not replaced", path.display());
            // An earlier run's picture must not pass for this one's, should this one make none.
            files::remove(path)?;
        }
        let (first, second, threshold) =
            (shot::read_picture(&self.first)?, shot::read_picture(&self.second)?, self.tolerance.threshold);
        let difference = match compare::compare(&first, &second, threshold) {
            Ok(difference) => difference,
            Err(sizes) => {
                terminal::warn(format_args!("{} and {}: {sizes}", self.first.display(), self.second.display()));
                return Ok(Verdict::Faulty);
            }
        };
        terminal::say(difference);
        if let Some(path) = &self.diff {
            files::write(path, &shot::encode(&compare::picture(&first, &second, threshold)?, None)?)?;
        }
        Ok(Verdict::faulty_if(difference.exceeds(self.tolerance.allow)))
    }
}
