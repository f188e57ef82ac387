//! Reads a tile's batch table, and its `3DTILES_batch_table_hierarchy`.

use bytes::Bytes;
use indexmap::IndexMap;
use serde_json::Value;
use serde_json::value::RawValue;

use super::Sections;
use super::feature_table::{self, COMPONENTS, Decoded, bytes_at};
use crate::formats::json::field::Field;
use crate::formats::json::lazy;
use crate::formats::json::report::{Place, Report};
use crate::formats::metadata::schema::SHAPES;
use crate::scene::Code;
use crate::scene::metadata::schema::{Component, ElementType, PropertyType};
use crate::scene::metadata::table::{BinaryColumn, ClassHierarchy, ClassInstance, Column, PropertyTable};

const HIERARCHY: &str = "3DTILES_batch_table_hierarchy";
/// The hierarchy was a member of this name before it became an extension.
const OLD_HIERARCHY: &str = "HIERARCHY";

pub struct BatchTable<'a> {
    members: IndexMap<String, Box<RawValue>>,
    binary: Bytes,
    place: Place<'a>,
    pub extensions: Value,
}

impl<'a> BatchTable<'a> {
    /// A table that cannot be parsed is reported and treated as empty, so the tile is still drawn.
    pub fn parse(sections: &Sections, report: &'a Report) -> Self {
        let place = Place::root(report).member("batchTable");
        let members = serde_json::from_str(&feature_table::json_text(&sections.batch_json)).map_err(lazy::describe);
        let mut members: IndexMap<String, Box<RawValue>> =
            place.accept(Code::TileFormatInvalid, members).unwrap_or_default();
        members.shift_remove("extras");
        let mut take = |key: &str| serde_json::from_str::<Value>(members.shift_remove(key)?.get()).ok();
        let mut extensions = take("extensions").filter(Value::is_object).unwrap_or_default();
        if let Some(hierarchy) = take(OLD_HIERARCHY) {
            extensions[HIERARCHY] = hierarchy;
        }
        Self { members, binary: sections.batch_binary.clone(), place, extensions }
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty() && self.extensions.get(HIERARCHY).is_none()
    }

    /// Returns the length of the first property that is a JSON array.
    pub fn listed_rows(&self) -> Option<usize> {
        self.members.values().find_map(|text| Some(serde_json::from_str::<Vec<&RawValue>>(text.get()).ok()?.len()))
    }

    pub fn read(&self, count: usize, decoded: &Decoded) -> PropertyTable {
        let read = |name: &String| {
            let text = &self.members[name];
            Some((name.clone(), self.read_column(text, count, self.place.member(name), decoded.get(name))?))
        };
        let extensions = Field::detached(&self.extensions, self.place.member("extensions"));
        let hierarchy = self.extensions.get(HIERARCHY).and_then(|_| self.read_hierarchy(&extensions.get(HIERARCHY)?));
        PropertyTable { count, columns: self.members.keys().filter_map(read).collect(), hierarchy }
    }

    fn read_column(
        &self,
        text: &RawValue,
        count: usize,
        place: Place,
        decoded: Option<&(Component, Bytes)>,
    ) -> Option<Column> {
        if let Ok(values) = serde_json::from_str::<Vec<Box<RawValue>>>(text.get()) {
            if values.len() != count {
                place.report(Code::TileFormatInvalid, format!("it has {} values for {count} features", values.len()));
            }
            return Some(Column::Json(values));
        }
        let value = place.accept(Code::TileFormatInvalid, lazy::parse_whole(text.get()))?;
        let reference = Field::detached(&value, place);
        let width = reference.require("type")?.one_of(&SHAPES)?;
        let (component, values) = match decoded {
            Some(decoded) => decoded.clone(),
            None => {
                let component = reference.require("componentType")?.one_of(&COMPONENTS)?;
                (component, bytes_at(&self.binary, &reference, count.saturating_mul(width * component.size()))?)
            }
        };
        Some(Column::Binary(Box::new(BinaryColumn::plain(
            PropertyType::plain(ElementType::Numbers(component, width)),
            values,
        ))))
    }

    /// Reads one of the hierarchy's arrays, from the JSON or from the binary body.
    fn read_numbers(&self, field: &Field, count: usize) -> Option<Vec<usize>> {
        if field.value().is_array() {
            let numbers: Vec<usize> = field.each_item().map(|item| item.size()).collect::<Option<_>>()?;
            return if numbers.len() < count {
                field.fail(Code::TileFormatInvalid, format!("must have {count} items"))
            } else {
                Some(numbers)
            };
        }
        let component = field.get("componentType").map_or(Some(Component::U16), |name| name.one_of(&COMPONENTS))?;
        let bytes = bytes_at(&self.binary, field, count.saturating_mul(component.size()))?;
        (0..count).map(|index| Some(component.read(&bytes, index)?.as_f64()? as usize)).collect()
    }

    fn read_hierarchy(&self, field: &Field) -> Option<ClassHierarchy> {
        let read_class = |class: Field| {
            let count = class.require("length")?.size()?;
            let read = |(name, column): (&str, Field)| {
                let text = serde_json::value::to_raw_value(column.value()).ok()?;
                Some((name.to_owned(), self.read_column(&text, count, (*column).clone(), None)?))
            };
            let columns = class.members("instances").into_iter().filter_map(read).collect();
            Some(PropertyTable { count, columns, hierarchy: None })
        };
        let classes: Vec<_> = field.required_items("classes").into_iter().map(read_class).collect::<Option<_>>()?;
        let count = field.require("instancesLength")?.size()?;
        let class_ids = self.read_numbers(&field.require("classIds")?, count)?;
        let parent_counts =
            field.get("parentCounts").map_or(Some(vec![1; count]), |counts| self.read_numbers(&counts, count))?;
        let total = parent_counts.iter().fold(0, |total: usize, &own| total.saturating_add(own));
        let mut parent_ids =
            field.get("parentIds").map_or(Some(Vec::new()), |ids| self.read_numbers(&ids, total))?.into_iter();

        let mut rows = vec![0; classes.len()];
        let mut instances = Vec::new();
        for (index, (class, parent_count)) in class_ids.into_iter().zip(parent_counts).enumerate() {
            field.member("classIds").check_index(class, classes.len(), "classes")?;
            let parents = parent_ids.by_ref().take(parent_count).filter(|&parent| parent != index);
            let known = parents.filter_map(|parent| field.member("parentIds").check_index(parent, count, "instances"));
            instances.push(ClassInstance { class, row: rows[class], parents: known.collect() });
            rows[class] += 1;
        }
        if rows.iter().zip(&classes).any(|(&used, class)| used > class.count) {
            field
                .member("classIds")
                .report(Code::TileFormatInvalid, "it gives a class more instances than that class's length");
        }
        Some(ClassHierarchy { classes, instances })
    }
}
