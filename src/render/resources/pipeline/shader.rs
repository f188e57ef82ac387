//! A shader variant: a root file, and the `@if` names that are true in it.
//!
//! Each pass declares its own features as bit flags, whose names in lower case are the `@if` names. A pipeline pays
//! only for the features that it has.

use bitflags::Flags;
use by_address::ByAddress;

use super::constants;
use crate::render::gpu::shaders;

/// A root file in `shaders/`.
#[derive(Debug)]
pub struct ShaderFile {
    pub name: &'static str,
    /// Declares the constants that this file needs besides the shared ones.
    pub own_constants: fn() -> String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shader {
    pub file: ByAddress<&'static ShaderFile>,
    features: Vec<&'static str>,
}

impl Shader {
    pub fn new(file: &'static ShaderFile) -> Self {
        Self { file: ByAddress(file), features: Vec::new() }
    }

    pub fn with(mut self, features: impl Flags) -> Self {
        self.features.extend(features.iter_names().map(|(name, _)| name));
        self
    }

    pub fn wgsl(&self) -> Result<String, String> {
        let constants = constants::shared() + &(self.file.own_constants)();
        shaders::assemble(self.file.name, &constants, self.features.iter().map(|name| name.to_lowercase()))
    }
}

impl std::fmt::Display for Shader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} [{}]", self.file.name, self.features.join(" ").to_lowercase())
    }
}

pub trait When: Flags {
    /// Returns `self` if the condition holds, and otherwise no flags.
    fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::empty() }
    }
}

impl<F: Flags> When for F {}

/// Declares a set of features.
macro_rules! features {
    ($(#[$meta:meta])* $name:ident: $bits:ty { $($members:tt)* }) => {
        bitflags::bitflags! {
            $(#[$meta])*
            #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
            pub struct $name: $bits { $($members)* }
        }
    };
}
pub(crate) use features;
