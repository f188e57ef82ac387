//! No damage to a sample may cause a panic, in reading it or in posing and framing what was read.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};

use super::KeepBytes;
use crate::base::jobs::Progress;
use crate::base::storage::{ErrorKind, Location};
use crate::formats::gltf::container;
use crate::formats::samples::SAMPLES;
use crate::testing::{seeded, staged};
use crate::view::Size;

fn sample_bytes() -> impl Strategy<Value = bytes::Bytes> {
    let of_sample = |sample: &crate::formats::samples::Sample| match sample.input() {
        Location::Memory { bytes, .. } => bytes,
        _ => unreachable!("samples are built in"),
    };
    // The showcase repeats the other samples, and is slow to read so many times.
    select(SAMPLES[1..].iter().map(of_sample).filter(|bytes| bytes.starts_with(b"glTF")).collect::<Vec<_>>())
        .no_shrink()
}

/// Returns whether the file opens. If it does, its first view must be valid. If not, the error must name the file.
fn opens(bytes: Vec<u8>) -> bool {
    let input = Location::Memory { name: "damaged.glb".to_owned(), bytes: bytes.into() };
    match super::open(&input, KeepBytes::No, &Progress::default()) {
        Ok(model) => {
            assert_eq!(staged(model, Size { width: 64, height: 64 }).1.camera.check(), Ok(()));
            true
        }
        Err(error) => {
            assert!(error.to_string().starts_with("damaged.glb: ") && !error.cause.to_string().is_empty());
            false
        }
    }
}

#[test]
fn an_error_keeps_its_kind_through_every_reader() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model");
    let open = |progress: &Progress| super::open(&Location::File(path.clone()), KeepBytes::No, progress);
    assert_eq!(open(&Progress::default()).unwrap_err().kind(), ErrorKind::Missing);

    let with_buffer = |uri: &str| json!({"asset": {"version": "2.0"}, "buffers": [{"byteLength": 4, "uri": uri}]});
    let tile = |magic: &[u8], table: &str, rest: &str| {
        let header = [1, 28 + table.len() + rest.len(), table.len(), 0, 0, 0].map(|word| (word as u32).to_le_bytes());
        [magic, header.as_flattened(), table.as_bytes(), rest.as_bytes()].concat()
    };
    let cases = [
        (with_buffer("gone.bin").to_string().into_bytes(), ErrorKind::Missing),
        (with_buffer("data:application/octet-stream;base64,@").to_string().into_bytes(), ErrorKind::Malformed),
        (b"{\"asset\": ".to_vec(), ErrorKind::Malformed),
        (b"\x1f\x8b\x08 is cut short".to_vec(), ErrorKind::Malformed),
        (b"Kaydara FBX".to_vec(), ErrorKind::Unsupported),
        (tile(b"b3dm", "", r#"{"asset": {"version": "1.0"}}"#), ErrorKind::Unsupported),
        (tile(b"pnts", r#"{"POINTS_LENGTH": 400000000}"#, ""), ErrorKind::TooLarge),
    ];
    for (bytes, kind) in cases {
        std::fs::write(&path, bytes).unwrap();
        let error = open(&Progress::default()).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
    }

    let cancelled = Progress::default();
    cancelled.cancel();
    assert_eq!(open(&cancelled).unwrap_err().kind(), ErrorKind::Cancelled);
}

fn pointers(value: &Value, pointer: String, all: &mut Vec<String>) {
    let items = value.as_array().into_iter().flatten().enumerate().map(|(index, item)| (index.to_string(), item));
    let members = value.as_object().into_iter().flatten().map(|(key, member)| (key.clone(), member));
    for (key, child) in items.chain(members) {
        pointers(child, format!("{pointer}/{key}"), all);
    }
    all.push(pointer);
}

fn odd_value() -> impl Strategy<Value = Value> {
    let odd = json!([
        null,
        true,
        "",
        [],
        {},
        [[]],
        -1,
        0.5,
        255,
        65_535,
        4_294_967_295_u32,
        1e38,
        -1e300,
        5120,
        5125,
        "MAT4"
    ]);
    prop_oneof![select(odd.as_array().unwrap().clone()), (0..8).prop_map(Value::from)]
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn a_cut_in_the_json_is_refused_and_one_in_the_data_is_survived(bytes in sample_bytes(), cut: Index) {
        let kept = cut.index(bytes.len());
        let json_end = container::open(&bytes).unwrap().json.len();
        prop_assert!(!opens(bytes[..kept].to_vec()) || kept > json_end);
    }

    #[test]
    fn changed_bytes_are_survived(bytes in sample_bytes(), changes in prop::collection::vec(any::<(Index, u8)>(), 1..12)) {
        let mut bytes = bytes.to_vec();
        changes.into_iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = byte);
        opens(bytes);
    }

    #[test]
    fn changed_values_are_survived(bytes in sample_bytes(), changes in prop::collection::vec((any::<Index>(), odd_value()), 1..5)) {
        let container = container::open(&bytes).unwrap();
        let mut document = crate::formats::json::lazy::parse_whole(&container.json).unwrap();
        for (place, value) in changes {
            let mut all = Vec::new();
            pointers(&document, String::new(), &mut all);
            *document.pointer_mut(place.get::<String>(&all)).unwrap() = value;
        }
        let header = gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
        let json = document.to_string().into_bytes().into();
        let bin = container.binary.as_deref().map(Into::into);
        opens(gltf::binary::Glb { header, json, bin }.to_vec().unwrap());
    }
}
