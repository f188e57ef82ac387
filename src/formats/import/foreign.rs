//! Recognises other CAD and survey formats, so that their users can be told what to do.

use std::path::Path;

use crate::base::storage::ReadError;

/// A format, with the signatures that its files begin with, in any letter case, and its file extensions.
struct Format {
    name: &'static str,
    signatures: &'static [&'static str],
    extensions: &'static [&'static str],
}

const fn format(
    name: &'static str,
    signatures: &'static [&'static str],
    extensions: &'static [&'static str],
) -> Format {
    Format { name, signatures, extensions }
}

const IFC: Format = format("an IFC", &[], &["ifc", "ifczip", "ifcxml"]);
const FORMATS: [Format; 20] = [
    IFC,
    format("a STEP", &["ISO-10303-21"], &["step", "stp"]),
    format("an IGES", &[], &["iges", "igs"]),
    format("an OBJ", &["mtllib ", "v ", "o "], &["obj"]),
    format("an FBX", &["Kaydara FBX", "; FBX"], &["fbx"]),
    format("an STL", &["solid "], &["stl"]),
    format("a PLY", &["ply\n", "ply\r"], &["ply"]),
    format("a 3MF", &[], &["3mf"]),
    format("a COLLADA", &[], &["dae"]),
    format("a USD", &["PXR-USDC", "#usda"], &["usd", "usda", "usdc", "usdz"]),
    format("a DWG", &["AC10"], &["dwg"]),
    format("a DXF", &["AutoCAD Binary DXF"], &["dxf"]),
    format("a DGN", &[], &["dgn"]),
    format("a Revit", &[], &["rvt", "rfa"]),
    format("a Rhino", &["3D Geometry File Format"], &["3dm"]),
    format("a SketchUp", &[], &["skp"]),
    format("a SolidWorks", &[], &["sldprt", "sldasm"]),
    format("a Blender", &["BLENDER"], &["blend"]),
    format("a LAS", &["LASF"], &["las", "laz"]),
    format("an E57", &["ASTM-E57"], &["e57"]),
];

/// An IFC file is a STEP file whose header names this schema.
const IFC_SCHEMA: &str = "FILE_SCHEMA(('IFC";
const HEADER_BYTES: usize = 4096;

/// Returns the error for a file in a known foreign format. The bytes take precedence over the file's name.
pub fn recognise(name: &str, bytes: &[u8]) -> Option<ReadError> {
    let header = String::from_utf8_lossy(&bytes[..bytes.len().min(HEADER_BYTES)]).to_ascii_uppercase();
    let first_statement = header.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    let begins_with = |signature: &&str| {
        [&header, first_statement.unwrap_or("")].iter().any(|text| text.starts_with(&signature.to_ascii_uppercase()))
    };
    let extension = Path::new(name).extension().unwrap_or_default();
    let format = (header.replace(char::is_whitespace, "").contains(IFC_SCHEMA).then_some(&IFC))
        .or_else(|| FORMATS.iter().find(|format| format.signatures.iter().any(begins_with)))
        .or_else(|| {
            FORMATS.iter().find(|format| format.extensions.iter().any(|own| extension.eq_ignore_ascii_case(own)))
        })?;
    let name = format.name;
    Some(ReadError::unsupported(format!(
        "it is {name} file, and linework reads glTF; export it as glTF (.glb), and open that"
    )))
}
