//! The one checked reader of accessor data: strided, normalized, sparse, unaligned or absent.

use std::any::{Any, TypeId};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bytemuck::Pod;
use gltf::json::accessor::GenericComponentType;
pub use gltf::json::accessor::{ComponentType, Type};
use rayon::prelude::*;

use super::buffers::View;
pub use super::elements::Format;
use super::elements::Strided;
use super::json::Field;
use super::limits::{self, Budget};
use crate::geometry::SharedSlice;
use crate::scene::primitive::Attribute;

/// Less than this is copied, since data that stays in the file keeps the whole file in memory.
const MIN_SHARED_BYTES: usize = 4096;

pub struct Accessors<'a>(Vec<Option<Accessor<'a>>>);

pub struct Accessor<'a> {
    pub field: Field<'a>,
    pub format: Format,
    pub count: usize,
    /// `None` is all zeros.
    data: Option<Strided>,
    sparse: Option<Sparse>,
    budget: &'a Budget,
    was_read: AtomicBool,
    derived: Mutex<Vec<(Purpose, Arc<Derived>)>>,
}

type Purpose = (&'static str, TypeId);
type Derived = OnceLock<Box<dyn Any + Send + Sync>>;

struct Sparse {
    indices: Vec<u32>,
    values: Strided,
}

impl<'a> Accessors<'a> {
    pub fn read(root: &Field<'a>, views: &[Option<View>], budget: &'a Budget) -> Self {
        Self(root.map_items("accessors", |accessor| Accessor::read(accessor, views, budget)))
    }

    /// The accessor that `reference` names, if it has one of the given shapes.
    pub fn get(&self, reference: &Field, shapes: &[Type]) -> Option<&Accessor<'a>> {
        let accessor = self.0[reference.index_below(self.0.len(), "accessors")?].as_ref()?;
        if shapes.is_empty() || shapes.contains(&accessor.format.shape) {
            return Some(accessor);
        }
        let names = shapes.iter().map(|shape| format!("{shape:?}")).collect::<Vec<_>>().join(" or ");
        reference.fail(format!(
            "its accessor must be {}, but is {}",
            names.to_uppercase(),
            format!("{:?}", accessor.format.shape).to_uppercase()
        ))
    }

    /// Decodes what nothing has used, for the sake of its findings.
    pub fn check_unread(&self) {
        let unread = self.0.par_iter().flatten().filter(|accessor| !accessor.was_read.load(Ordering::Relaxed));
        unread.filter(|accessor| accessor.data.is_some() || accessor.sparse.is_some()).for_each(|accessor| {
            accessor.decode::<f32>();
        });
    }
}

fn component_type(owner: &Field) -> Option<ComponentType> {
    owner
        .require("componentType")?
        .choice::<GenericComponentType>("one of glTF's component types")
        .map(|generic| generic.0)
}

impl Sparse {
    fn read(sparse: &Field, views: &[Option<View>], format: Format, total: usize, budget: &Budget) -> Option<Self> {
        let count = sparse.require("count")?.size()?;
        if count == 0 || count > total {
            return sparse.fail(format!("it must replace 1 to {total} elements, not {count}"));
        }
        let (index_field, value_field) = (sparse.require("indices")?, sparse.require("values")?);
        let index_format = Format { component: component_type(&index_field)?, shape: Type::Scalar, normalized: false };
        let (index_data, values) = (
            Strided::read(&index_field, views, index_format, count)?,
            Strided::read(&value_field, views, format, count)?,
        );
        if !index_format.is_unsigned()
            || index_data.stride != index_format.element_bytes()
            || values.stride != format.element_bytes()
        {
            sparse.error("its indices must be unsigned integers, and its views must have no byteStride");
        }
        sparse.accept(budget.spend(count, size_of::<u32>()))?;
        let mut indices = vec![0; count];
        index_data.integers(index_format, &mut indices);
        if let Some(index) = indices.iter().find(|&&index| index as usize >= total) {
            return index_field.fail(format!("index {index} is past the accessor's {total} elements"));
        }
        if !indices.is_sorted_by(|a, b| a < b) {
            index_field.error("sparse indices must strictly increase");
        }
        Some(Self { indices, values })
    }
}

impl<'a> Accessor<'a> {
    fn read(field: &Field<'a>, views: &[Option<View>], budget: &'a Budget) -> Option<Self> {
        let shape = field.require("type").and_then(|shape| shape.choice("one of glTF's accessor types"));
        let (component, count) = (component_type(field), field.require("count").and_then(|count| count.size()));
        let (format, count) = (
            Format { component: component?, shape: shape?, normalized: field.flag("normalized") == Some(true) },
            count?,
        );
        if count == 0 || count as u64 > limits::MAX_ACCESSOR_COUNT {
            return field.fail(format!(
                "its count must be from 1 to the limit of {}, but is {count}",
                limits::MAX_ACCESSOR_COUNT
            ));
        }
        if format.normalized && format.component.size() == 4 {
            field.error("only bytes and shorts can be normalized");
        }
        let data = if field.has("bufferView") { Some(Strided::read(field, views, format, count)?) } else { None };
        let sparse = match field.get("sparse") {
            Some(sparse) => Some(Sparse::read(&sparse, views, format, count, budget)?),
            None => None,
        };
        Some(Self {
            field: field.clone(),
            format,
            count,
            data,
            sparse,
            budget,
            was_read: false.into(),
            derived: Mutex::default(),
        })
    }

    /// The same accessor over tightly packed elements that a decoder has made.
    pub fn over(&self, bytes: Vec<u8>, component: ComponentType) -> Self {
        self.was_read.store(true, Ordering::Relaxed);
        let format = Format { component, ..self.format };
        let (count, stride) = (bytes.len() / format.element_bytes(), format.element_bytes());
        let data = Some(Strided { bytes: bytes.into(), stride });
        Self {
            field: self.field.clone(),
            format,
            count,
            data,
            sparse: None,
            budget: self.budget,
            was_read: true.into(),
            derived: Mutex::default(),
        }
    }

    /// Every element's components in a row, as values of `T`, such as `Vec3`. Decoded once.
    pub fn floats<T: Pod + Send + Sync>(&self) -> Option<Attribute<T>> {
        self.once("floats", || self.decode())
    }

    /// Works something out from the data once, however many primitives share the accessor.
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
        // Whether a restart index counts toward `max` is not laid down.
        if self.format.is_unsigned() && self.field.has("max") && !values.contains(&self.format.restart_index()) {
            self.once("bounds", || self.check_bounds(&values, |index| index as f32));
        }
        Some(values)
    }

    /// The `byteStride` of its view.
    pub fn view_stride(&self) -> Option<f64> {
        let view = self.field.value().get("bufferView")?.as_f64()?;
        self.field.at(format!("/bufferViews/{view}/byteStride")).value().as_f64()
    }

    fn decode<T: Pod>(&self) -> Option<SharedSlice<T>> {
        self.spend_on_elements()?;
        let mut values =
            self.in_file(ComponentType::F32).unwrap_or_else(|| self.converted::<T, f32>(Strided::floats).into());
        let floats: &[f32] = bytemuck::cast_slice(&values);
        if !floats.iter().fold(true, |finite, value| finite & value.is_finite()) {
            return self.field.fail("its data holds NaN or an infinity");
        }
        self.check_bounds(floats, |value| value);
        if let Some(full_scale) = self.format.full_scale() {
            for value in bytemuck::cast_slice_mut::<T, f32>(values.make_mut()) {
                *value = (*value / full_scale).max(-1.0);
            }
        }
        Some(values)
    }

    /// Every component takes 32 bits once it is read.
    fn spend_on_elements(&self) -> Option<()> {
        self.was_read.store(true, Ordering::Relaxed);
        self.field.accept(self.budget.spend(self.count, self.format.shape.multiplicity() * size_of::<u32>()))
    }

    /// The elements where they lie, if the file holds them packed and as `component`.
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
        for (key, sign) in [("min", -1.0_f32), ("max", 1.0)] {
            let Some(field) = self.field.get(key).filter(|_| self.field.has("bufferView")) else { continue };
            let Some(declared) = field.number_list() else { continue };
            let mut extremes = vec![f32::MIN; width];
            for element in components.chunks(width) {
                for (extreme, &value) in extremes.iter_mut().zip(element) {
                    *extreme = extreme.max(as_float(value) * sign);
                }
            }
            let actual: Vec<f32> = extremes.into_iter().map(|extreme| extreme * sign).collect();
            if !declared.iter().map(|&bound| bound as f32).eq(actual.iter().copied()) {
                field.error(format!("must match the data, which gives {actual:?}"));
            }
        }
    }
}
