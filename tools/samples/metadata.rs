//! Writes features, property tables and archives, for the samples and for the tests' scenes.

use std::io::{Cursor, Write};

use serde_json::{Value, json};

use super::gltf::Gltf;

impl Gltf {
    /// Takes an object of arrays of one length, each of numbers or of strings. Returns the table's index.
    pub fn property_table(&mut self, columns: &Value) -> usize {
        let (mut class, mut stored, mut count) = (json!({}), json!({}), 0);
        for (name, values) in columns.as_object().expect("columns go by name") {
            let values = values.as_array().expect("a column is an array");
            count = values.len();
            if let Some(numbers) = values.iter().map(Value::as_f64).collect::<Option<Vec<f64>>>() {
                let floats: Vec<f32> = numbers.into_iter().map(|number| number as f32).collect();
                class[name] = json!({"type": "SCALAR", "componentType": "FLOAT32"});
                stored[name] = json!({"values": self.view(bytemuck::cast_slice(&floats))});
            } else {
                let texts: Vec<&str> = values.iter().filter_map(Value::as_str).collect();
                let offsets: Vec<u32> = (0..=count).map(|row| texts[..row].concat().len() as u32).collect();
                class[name] = json!({"type": "STRING"});
                stored[name] = json!({"values": self.view(texts.concat().as_bytes()), "stringOffsets": self.view(bytemuck::cast_slice(&offsets))});
            }
        }
        let metadata = &mut self.json["extensions"]["EXT_structural_metadata"];
        let mut tables = metadata["propertyTables"].as_array().cloned().unwrap_or_default();
        let (index, class_name) = (tables.len(), format!("class{}", tables.len()));
        tables.push(json!({"class": class_name, "count": count, "properties": stored}));
        metadata["schema"]["id"] = "linework".into();
        metadata["schema"]["classes"][class_name] = json!({"properties": class});
        metadata["propertyTables"] = tables.into();
        index
    }

    /// `ids` has one for each vertex.
    pub fn with_features(&mut self, mut primitive: Value, ids: &[u32], table: usize) -> Value {
        primitive["attributes"]["_FEATURE_ID_0"] =
            self.floats(&ids.iter().map(|&id| id as f32).collect::<Vec<_>>()).into();
        let count = ids.iter().collect::<std::collections::BTreeSet<_>>().len();
        primitive["extensions"]["EXT_mesh_features"] =
            json!({"featureIds": [{"featureCount": count, "attribute": 0, "propertyTable": table}]});
        primitive
    }
}

/// The same files always give the same bytes.
pub fn zip(files: impl IntoIterator<Item = (String, Vec<u8>)>) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::DEFAULT
        .system(zip::System::Unix)
        .compression_method(zip::CompressionMethod::Deflated);
    for (name, bytes) in files {
        writer.start_file(name, options).expect("an archive can be written to memory");
        writer.write_all(&bytes).expect("an archive can be written to memory");
    }
    writer.finish().expect("an archive can be written to memory").into_inner()
}
