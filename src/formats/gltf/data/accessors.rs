//! The one checked reader of accessor data, whether it is strided, normalized, sparse, unaligned or absent.

use std::any::{Any, TypeId};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bytemuck::Pod;
use bytes::Bytes;
pub use gltf::json::accessor::{ComponentType, Type};
use gltf::json::buffer;
use rayon::prelude::*;

use super::buffers::BufferView;
use super::elements::{Format, Layout, Strided};
use super::sparse::Sparse;
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::formats::limits::{self, Budget};
use crate::geometry::SharedSlice;
use crate::scene::Code;
use crate::scene::metadata::schema::Component;
use crate::scene::model::primitive::Attribute;

/// Data smaller than this is copied, since data that stays in place keeps the whole file in memory.
const MIN_SHARED_BYTES: usize = 4096;

pub struct Accessors<'a> {
    readable: Vec<Option<Accessor<'a>>>,
    declared: Vec<Option<Declaration>>,
}

/// An accessor as the file declares it. Rules are checked against this even if the data cannot be read.
#[derive(Clone, Copy)]
pub struct Declaration {
    pub index: usize,
    pub layout: Layout,
    pub view: Option<usize>,
    pub has_bounds: bool,
}

pub struct Accessor<'a> {
    pub place: Place<'a>,
    pub format: Format,
    pub count: usize,
    /// The accessor's buffer view, if it has one.
    pub view: Option<&'a BufferView>,
    /// The declared `min` and `max`.
    bounds: [Option<Vec<f64>>; 2],
    /// The elements, or `None` if they are all zero.
    data: Option<Strided>,
    sparse: Option<Sparse>,
    budget: &'a Budget,
    was_read: AtomicBool,
    derived: Mutex<Vec<(Purpose, Arc<Derived>)>>,
}

type Purpose = (&'static str, TypeId);
type Derived = OnceLock<Box<dyn Any + Send + Sync>>;

impl<'a> Accessors<'a> {
    pub fn read(
        root: &Field<'a>,
        view_definitions: &[Option<buffer::View>],
        views: &'a [Option<BufferView>],
        budget: &'a Budget,
    ) -> Self {
        let both = root.read_each("accessors", |index, field| {
            let Some((declaration, definition)) = Declaration::read(index, field) else { return (None, None) };
            let lost_view =
                declaration.view.filter(|&view| views[view].is_none()).and_then(|view| view_definitions[view].as_ref());
            if let Some(view) = lost_view {
                declaration.layout.fit(view, view.byte_length.0 as usize, field);
            }
            (
                Accessor::read(
                    definition,
                    declaration.layout,
                    field,
                    root.at(field.pointer().to_owned()),
                    views,
                    budget,
                ),
                Some(declaration),
            )
        });
        let (readable, declared) = both.into_iter().unzip();
        Self { readable, declared }
    }

    /// Returns an accessor without reporting anything.
    pub fn readable(&self, index: usize) -> Option<&Accessor<'a>> {
        self.readable.get(index)?.as_ref()
    }

    pub fn declaration(&self, reference: &Field) -> Option<Declaration> {
        self.declared[reference.index_into("accessors")?]
    }

    /// Returns the accessor that `reference` names, if it has one of the given shapes. An empty list allows any shape.
    pub fn get(&self, reference: &Field, shapes: &[Type]) -> Option<&Accessor<'a>> {
        self.at(reference.index_into("accessors")?, reference, shapes)
    }

    /// Works like [`Self::get`], given an index that is known to be in range.
    pub fn at(&self, index: usize, reference: &Place, shapes: &[Type]) -> Option<&Accessor<'a>> {
        let accessor = self.readable[index].as_ref()?;
        if shapes.is_empty() || shapes.contains(&accessor.format.shape) {
            return Some(accessor);
        }
        let names = shapes.iter().map(|shape| format!("{shape:?}")).collect::<Vec<_>>().join(" or ");
        reference.fail(
            Code::AccessorInvalid,
            format!(
                "its accessor must be {}, but is {}",
                names.to_uppercase(),
                format!("{:?}", accessor.format.shape).to_uppercase()
            ),
        )
    }

    /// Decodes the accessors that nothing has used, so that their faults are reported too.
    pub fn check_unread(&self) {
        let unread = self.readable.par_iter().flatten().filter(|accessor| !accessor.was_read.load(Ordering::Relaxed));
        unread.filter(|accessor| accessor.has_data()).for_each(|accessor| {
            accessor.decode::<f32>();
        });
    }
}

impl Declaration {
    fn read(index: usize, field: &Field) -> Option<(Self, gltf::json::Accessor)> {
        let definition = schema::read::<gltf::json::Accessor>(field)?;
        let format = Format {
            component: schema::valid(definition.component_type)?.0,
            shape: schema::valid(definition.type_)?,
            normalized: definition.normalized,
        };
        let count = definition.count.0 as usize;
        let byte_offset = definition.byte_offset.unwrap_or_default().0 as usize;
        if count == 0 || count as u64 > limits::MAX_ACCESSOR_COUNT {
            return field.fail(
                Code::AccessorInvalid,
                format!("its count must be from 1 to the limit of {}, but is {count}", limits::MAX_ACCESSOR_COUNT),
            );
        }
        if format.normalized && format.component.size() == 4 {
            field.report(Code::AccessorInvalid, "only bytes and shorts can be normalized");
        }
        let declaration = Self {
            index,
            layout: Layout { format, count, byte_offset },
            view: schema::index(definition.buffer_view),
            has_bounds: definition.min.is_some() && definition.max.is_some(),
        };
        for (key, bound) in [("min", &definition.min), ("max", &definition.max)] {
            if bound
                .as_ref()
                .and_then(|bound| bound.as_array())
                .is_some_and(|bound| bound.len() != format.shape.multiplicity())
            {
                field
                    .member(key)
                    .report(Code::AccessorInvalid, format!("must have {} numbers", format.shape.multiplicity()));
            }
        }
        Some((declaration, definition))
    }
}

impl<'a> Accessor<'a> {
    fn read(
        definition: gltf::json::Accessor,
        layout: Layout,
        field: &Field,
        place: Place<'a>,
        views: &'a [Option<BufferView>],
        budget: &'a Budget,
    ) -> Option<Self> {
        let Layout { format, count, .. } = layout;
        let (view, data) = match definition.buffer_view {
            Some(index) => {
                let view = views[schema::index(index)?].as_ref()?;
                (Some(view), Some(Strided::new(view, layout, field)?))
            }
            None => (None, None),
        };
        let sparse = match &definition.sparse {
            Some(sparse) => Some(Sparse::read(sparse, &field.get("sparse")?, views, format, count, budget)?),
            None => None,
        };
        Some(Self {
            place,
            view,
            bounds: [definition.min, definition.max].map(|bound| serde_json::from_value(bound?).ok()),
            format,
            count,
            data,
            sparse,
            budget,
            was_read: false.into(),
            derived: Mutex::default(),
        })
    }

    /// Returns a copy of this accessor that reads tightly packed elements from a decoder's output.
    pub fn over(&self, bytes: Vec<u8>, component: ComponentType) -> Self {
        self.was_read.store(true, Ordering::Relaxed);
        let format = Format { component, ..self.format };
        let count = bytes.len() / format.element_bytes();
        let stride = format.element_bytes();
        let data = Some(Strided { bytes: bytes.into(), stride });
        Self {
            place: self.place.clone(),
            view: self.view,
            bounds: self.bounds.clone(),
            format,
            count,
            data,
            sparse: None,
            budget: self.budget,
            was_read: true.into(),
            derived: Mutex::default(),
        }
    }

    /// Returns all the components as floats, grouped into values of `T`, such as `Vec3`. They are decoded only once.
    pub fn floats<T: Pod + Send + Sync>(&self) -> Option<Attribute<T>> {
        self.once("floats", || self.decode())
    }

    /// Caches a value that is derived from the data, however many primitives share the accessor.
    pub fn once<T: Clone + Send + Sync + 'static>(&self, purpose: &'static str, make: impl FnOnce() -> T) -> T {
        let key = (purpose, TypeId::of::<T>());
        let mut all = self.derived.lock().unwrap_or_else(PoisonError::into_inner);
        let known = all.iter().find(|(other, _)| *other == key).map(|(_, derived)| derived.clone());
        let derived = known.unwrap_or_else(|| all.push_mut((key, Arc::default())).1.clone());
        drop(all);
        derived.get_or_init(|| Box::new(make())).downcast_ref::<T>().expect("the key holds the type").clone()
    }

    pub fn integers(&self) -> Option<SharedSlice<u32>> {
        self.spend_on_elements()?;
        let values = self.in_file(ComponentType::U32).unwrap_or_else(|| self.converted(Strided::integers).into());
        // The specification does not say whether a restart index counts towards `max`.
        if self.format.is_unsigned() && self.bounds[1].is_some() && !values.contains(&self.format.restart_index()) {
            self.once("bounds", || self.check_bounds(&values, |index| index as f32));
        }
        Some(values)
    }

    /// Returns RGB or RGBA bytes as RGBA, with alpha 255 by default. Returns `None` for other formats, and if there are
    /// bounds to check or sparse values to apply.
    pub fn color_bytes(&self) -> Option<SharedSlice<[u8; 4]>> {
        let is_plain = self.format.component == ComponentType::U8
            && self.sparse.is_none()
            && self.bounds.iter().all(Option::is_none);
        if !is_plain {
            return None;
        }
        let data = self.data.as_ref()?;
        let width = self.format.shape.multiplicity();
        self.once("colour bytes", || {
            self.spend_on_elements()?;
            let padded = |element: &[u8]| {
                std::array::from_fn(|channel| if channel < width { element[channel] } else { u8::MAX })
            };
            let in_file = (width == 4).then(|| self.in_file(ComponentType::U8)).flatten();
            in_file.or_else(|| Some(data.bytes.chunks(data.stride).take(self.count).map(padded).collect()))
        })
    }

    /// Returns the components as the file stores them, tightly packed and not normalized.
    pub fn unscaled(&self) -> Option<(Component, Bytes)> {
        self.spend_on_elements()?;
        let component = match self.format.component {
            ComponentType::I8 => Component::I8,
            ComponentType::U8 => Component::U8,
            ComponentType::I16 => Component::I16,
            ComponentType::U16 => Component::U16,
            ComponentType::U32 => Component::U32,
            ComponentType::F32 => Component::F32,
        };
        let words: Vec<u32> = if self.format.is_float() {
            self.converted::<u32, f32>(Strided::floats)
        } else {
            self.converted::<u32, u32>(Strided::integers)
        };
        Some((
            component,
            words.into_iter().flat_map(|word| word.to_le_bytes().into_iter().take(component.size())).collect(),
        ))
    }

    /// An accessor without data holds zeros in place of what an extension may supply, so its values are not checked.
    pub fn has_data(&self) -> bool {
        self.data.is_some() || self.sparse.is_some()
    }

    pub fn declared_min(&self) -> Option<&[f64]> {
        self.bounds[0].as_deref()
    }

    pub fn has_bounds(&self) -> bool {
        self.bounds.iter().all(Option::is_some)
    }

    /// Works like [`Self::floats`], but leaves NaN and infinities to the caller, and keeps no copy.
    pub fn unchecked_floats<T: Pod>(&self) -> Option<SharedSlice<T>> {
        self.decode_if(|_| true)
    }

    fn decode<T: Pod>(&self) -> Option<SharedSlice<T>> {
        self.decode_if(|floats| floats.iter().fold(true, |finite, value| finite & value.is_finite()))
    }

    fn decode_if<T: Pod>(&self, is_finite: fn(&[f32]) -> bool) -> Option<SharedSlice<T>> {
        self.spend_on_elements()?;
        let mut values =
            self.in_file(ComponentType::F32).unwrap_or_else(|| self.converted::<T, f32>(Strided::floats).into());
        let floats: &[f32] = bytemuck::cast_slice(&values);
        if !is_finite(floats) {
            return self.place.fail(Code::NumberNotFinite, "its data holds NaN or an infinity");
        }
        self.check_bounds(floats, |value| value);
        if let Some(full_scale) = self.format.full_scale() {
            for value in bytemuck::cast_slice_mut::<T, f32>(values.make_mut()) {
                *value = (*value / full_scale).max(-1.0);
            }
        }
        Some(values)
    }

    /// Charges the budget for the decoded elements, at 32 bits for each component.
    fn spend_on_elements(&self) -> Option<()> {
        self.was_read.store(true, Ordering::Relaxed);
        self.place.accept(
            Code::LimitExceeded,
            self.budget.spend(self.count, self.format.shape.multiplicity() * size_of::<u32>()),
        )
    }

    /// Returns the elements without copying them, if the file holds them tightly packed and as `component`.
    fn in_file<T: Pod>(&self, component: ComponentType) -> Option<SharedSlice<T>> {
        let data = self.data.as_ref()?;
        let is_as_wanted = cfg!(target_endian = "little")
            && self.format.component == component
            && self.sparse.is_none()
            && data.stride == self.format.element_bytes();
        if is_as_wanted && data.bytes.len() >= MIN_SHARED_BYTES {
            SharedSlice::in_file(data.bytes.clone())
        } else {
            None
        }
    }

    fn converted<T: Pod, C: Pod>(&self, convert: impl Fn(&Strided, Format, &mut [C])) -> Vec<T> {
        let width = self.format.shape.multiplicity();
        let mut values = bytemuck::zeroed_vec::<T>(self.count * width * size_of::<C>() / size_of::<T>());
        let components: &mut [C] = bytemuck::cast_slice_mut(&mut values);
        if let Some(data) = &self.data {
            convert(data, self.format, components);
        }
        if let Some(sparse) = &self.sparse {
            let mut replacements = bytemuck::zeroed_vec(sparse.indices.len() * width);
            convert(&sparse.values, self.format, &mut replacements);
            for (&index, replacement) in sparse.indices.iter().zip(replacements.chunks(width)) {
                components[index as usize * width..][..width].copy_from_slice(replacement);
            }
        }
        values
    }

    /// Nothing in linework trusts `min` and `max`, but other viewers cull by them.
    fn check_bounds<C: Copy>(&self, components: &[C], as_float: impl Fn(C) -> f32) {
        let width = self.format.shape.multiplicity();
        for ((key, sign), declared) in [("min", -1.0_f32), ("max", 1.0)].into_iter().zip(&self.bounds) {
            let Some(declared) = declared.as_ref().filter(|declared| self.view.is_some() && declared.len() == width)
            else {
                continue;
            };
            let mut extremes = vec![f32::MIN; width];
            for element in components.chunks(width) {
                for (extreme, &value) in extremes.iter_mut().zip(element) {
                    *extreme = extreme.max(as_float(value) * sign);
                }
            }
            let actual: Vec<f32> = extremes.into_iter().map(|extreme| extreme * sign).collect();
            if !declared.iter().map(|&bound| bound as f32).eq(actual.iter().copied()) {
                self.place
                    .member(key)
                    .report(Code::AccessorBoundsWrong, format!("must match the data, which gives {actual:?}"));
            }
        }
    }
}
