//! Records the uses of each buffer view. glTF allows a view one use, and a stride only if it holds vertices.

use std::sync::{Mutex, PoisonError};

use gltf::json::buffer::{self, Target};

use super::accessors::Declaration;
use crate::formats::gltf::schema;
use crate::formats::json::report::Place;
use crate::scene::Code;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ViewUse {
    Vertices,
    Indices,
    Keyframes,
    BindMatrices,
    Image,
}

impl ViewUse {
    fn words(self) -> &'static str {
        match self {
            Self::Vertices => "vertices",
            Self::Indices => "indices",
            Self::Keyframes => "keyframes",
            Self::BindMatrices => "inverse bind matrices",
            Self::Image => "an image",
        }
    }
}

struct Claim {
    used_for: ViewUse,
    accessor: Option<usize>,
    pointer: String,
}

/// Readers on any thread note their uses here. The uses are checked together, so the findings do not depend on timing.
pub struct ViewUses<'a> {
    definitions: &'a [Option<buffer::View>],
    claims: Vec<Mutex<Vec<Claim>>>,
}

impl<'a> ViewUses<'a> {
    pub fn new(definitions: &'a [Option<buffer::View>]) -> Self {
        Self { definitions, claims: definitions.iter().map(|_| Mutex::default()).collect() }
    }

    pub fn has_stride(&self, view: usize) -> bool {
        self.definitions[view].as_ref().is_some_and(|view| view.byte_stride.is_some())
    }

    pub fn note_accessor(&self, accessor: Declaration, used_for: ViewUse, reference: &Place) {
        if let Some(view) = accessor.view {
            self.note(
                view,
                Claim { used_for, accessor: Some(accessor.index), pointer: reference.pointer().to_owned() },
            );
        }
    }

    pub fn note_image(&self, view: usize, reference: &Place) {
        self.note(view, Claim { used_for: ViewUse::Image, accessor: None, pointer: reference.pointer().to_owned() });
    }

    fn note(&self, view: usize, claim: Claim) {
        self.claims[view].lock().unwrap_or_else(PoisonError::into_inner).push(claim);
    }

    pub fn check(self, root: &Place) {
        for (index, (view, claims)) in self.definitions.iter().zip(self.claims).enumerate() {
            let mut claims = claims.into_inner().unwrap_or_else(PoisonError::into_inner);
            claims.sort_by_key(|claim| (claim.used_for, claim.accessor));
            let (Some(view), Some(first)) = (view, claims.first()) else { continue };
            let meant_for = match view.target.and_then(schema::valid) {
                Some(Target::ArrayBuffer) => ViewUse::Vertices,
                Some(Target::ElementArrayBuffer) => ViewUse::Indices,
                None => first.used_for,
            };
            for Claim { used_for, accessor, pointer } in &claims {
                let message = match (used_for, view.byte_stride) {
                    _ if *used_for != meant_for => {
                        format!("is for {}, so it must not hold {}", meant_for.words(), used_for.words())
                    }
                    (ViewUse::Vertices, None) if *accessor != first.accessor => {
                        "must have a byteStride, since several accessors of vertices share it".to_owned()
                    }
                    (ViewUse::Vertices, _) | (_, None) => continue,
                    (_, Some(_)) => format!("holds {}, so it must have no byteStride", used_for.words()),
                };
                root.at(pointer.clone()).report(Code::BufferViewInvalid, format!("view {index} {message}"));
            }
        }
    }
}
