//! The public interface gives what the program gives. `examples/exporter_test` has its everyday use.

use std::path::Path;
use std::process::Command;

use linework::{ErrorKind, Model, Picture, Renderer, View};

fn run(folder: &Path, arguments: &str) -> String {
    let output =
        Command::new(env!("CARGO_BIN_EXE_linework")).current_dir(folder).args(arguments.split(' ')).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_model_and_a_tileset_are_drawn_as_the_program_draws_them() {
    let (folder, renderer) = (tempfile::tempdir().unwrap(), Renderer::new().unwrap());
    for sample in ["sample:cad-part", "sample:village"] {
        run(folder.path(), &format!("render {sample} -o program.png --size 120x90 --camera top"));
        let of_program = Picture::read(folder.path().join("program.png")).unwrap();
        let (model, view) = (Model::open(sample).unwrap(), View::default().with_size(120, 90).with_camera("top"));
        // A model can be drawn again, and through its view's JSON.
        for view in [View::from_bytes(view.to_json(&model).unwrap().as_bytes()).unwrap(), view] {
            let picture = renderer.render(&model, &view).unwrap();
            assert!(picture.size() == (120, 90) && picture.pixels() == of_program.pixels(), "{sample}");
            assert_eq!(picture.findings(), model.findings().unwrap());
        }
    }
}

#[test]
fn a_style_sheet_styles_a_model_as_the_flag_does() {
    let (folder, sheet) = (tempfile::tempdir().unwrap(), br#"{"linework_styles": 1, "rules": [{"line_width": 9}]}"#);
    std::fs::write(folder.path().join("bold.json"), sheet).unwrap();
    run(folder.path(), "render sample:restart -o program.png --size 120x90 --style bold.json");
    let view = View::default().with_size(120, 90).with_style_sheet("bold.json", sheet).unwrap();
    let picture = Renderer::new().unwrap().render(&Model::open("sample:restart").unwrap(), &view).unwrap();
    assert!(picture.pixels() == Picture::read(folder.path().join("program.png")).unwrap().pixels());
    assert!(view.with_style_sheet("bad.json", b"{}").unwrap_err().to_string().starts_with("bad.json: "));
}

#[test]
fn a_tilesets_findings_are_those_of_inspect() {
    let folder = tempfile::tempdir().unwrap();
    let root = r#"{"boundingVolume": {"sphere": [0, 0, 0, 1]}, "geometricError": 0, "refine": "ADD", "content": {"uri": "gone.glb"}}"#;
    let tileset = format!(r#"{{"asset": {{"version": "1.1"}}, "geometricError": 1, "root": {root}}}"#);
    std::fs::write(folder.path().join("tileset.json"), tileset).unwrap();
    let findings = Model::open(folder.path().join("tileset.json")).unwrap().findings().unwrap();
    let printed = run(folder.path(), "inspect tileset.json");
    assert!(findings.iter().any(|finding| finding.to_string().contains("gone.glb")), "{findings:?}");
    assert!(findings.iter().all(|finding| printed.contains(&finding.to_string())), "{printed}");
}

#[test]
fn errors_have_a_kind_and_name_their_file() {
    let missing = Model::open("no-such\u{9b}.glb").unwrap_err();
    assert_eq!((missing.kind(), &*missing.to_string()), (ErrorKind::NotFound, r"no-such\u{9b}.glb: file not found"));
    assert_eq!(View::read("no-such.png").unwrap_err().kind(), ErrorKind::NotFound);
    let truncated = Model::from_bytes("short.glb", *b"glTF").unwrap_err();
    assert!(truncated.kind() == ErrorKind::Invalid && truncated.to_string().starts_with("short.glb: "));

    let model = Model::open("sample:restart").unwrap();
    for view in [
        View::default().with_camera("nowhere"),
        View::default().with_camera("top,left"),
        View::default().with_size(0, 9),
    ] {
        assert_eq!(view.to_json(&model).unwrap_err().kind(), ErrorKind::Invalid);
    }
}

#[test]
fn a_saved_picture_reads_back_and_is_never_written_under_a_models_name() {
    let (folder, model) = (tempfile::tempdir().unwrap(), Model::open("sample:restart").unwrap());
    let picture = Renderer::new().unwrap().render(&model, &View::default().with_size(40, 30)).unwrap();
    picture.save(folder.path().join("new/shot.png")).unwrap();
    assert!(Picture::read(folder.path().join("new/shot.png")).unwrap().pixels() == picture.pixels());
    assert!(picture.save(folder.path().join("model.glb")).is_err() && !folder.path().join("model.glb").exists());
}
