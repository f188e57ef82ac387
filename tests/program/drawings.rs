//! Compares SVG and PDF drawings, as librsvg and Poppler show them, with linework's own pictures.

use std::process::Command;

use glam::{DVec3, Vec3, Vec4};
use serde_json::json;

use crate::support::gltf::{Gltf, LINE_LOOP, LINE_STRIP, LINES, PLANAR_FILL, POINT_STYLE, POINTS};
use crate::support::*;

const FORMATS: [&str; 2] = ["svg", "pdf"];

pub fn tool(folder: &Folder, line: &str) -> String {
    let words: Vec<&str> = line.split_whitespace().collect();
    let output = Command::new(words[0]).args(&words[1..]).current_dir(folder.path("")).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn write_drawing(folder: &Folder, name: &str, flags: &str) -> Ran {
    let camera = pixel_camera(DVec3::ZERO);
    folder.run(&format!("render model.glb -o {name} --background #000000 {camera} {flags}"))
}

fn svg_of(scene: &Gltf, flags: &str) -> String {
    let folder = Folder::with(scene);
    write_drawing(&folder, "out.svg", flags).exits(0);
    String::from_utf8(folder.read("out.svg")).unwrap()
}

/// Asserts that wherever a drawing or the picture has a strong colour, the other has about the same. Their
/// anti-aliasing differs, and so do a few pixels where lines crowd or pass behind something.
#[track_caller]
fn assert_drawn_as_rendered(scene: &Gltf, flags: &str) {
    let folder = Folder::with(scene);
    let rendered = scene.render(flags);
    for format in FORMATS {
        write_drawing(&folder, &format!("out.{format}"), flags).exits(0);
        let (width, height) = (4 * WIDTH, 4 * HEIGHT);
        match format {
            "svg" => tool(&folder, &format!("rsvg-convert -w {width} -h {height} -o shown.png out.svg")),
            _ => tool(
                &folder,
                &format!("pdftoppm -png -singlefile -scale-to-x {width} -scale-to-y {height} out.pdf shown"),
            ),
        };
        let shown = folder.picture("shown.png");
        let mean_at = |x: u32, y: u32| (0..16).map(|k| shown.color(4 * x + k % 4, 4 * y + k / 4)).sum::<Vec3>() / 16.0;
        let pixels = (0..HEIGHT).flat_map(|y| (0..WIDTH).map(move |x| (x, y)));
        let wrong: Vec<_> = pixels.filter(|&(x, y)| !mean_at(x, y).abs_diff_eq(rendered.color(x, y), 0.45)).collect();
        assert!(
            rendered.area() > 100.0 && wrong.len() <= 20,
            "{format} {flags}: {} pixels differ, first {:?}",
            wrong.len(),
            wrong[0]
        );
    }
}

#[test]
fn dashes_keep_the_screens_phase_off_the_sheet_behind_a_face_and_past_a_section() {
    let mut scene = Gltf::default();
    scene.draw_line(&[at(-53.0, 20.0), at(150.0, 30.0), seen_at(200.0, 140.0, -60.0)], GREEN, 4.0, 0xE3F1);
    scene.draw_line(&[at(10.0, 100.0), at(230.0, 100.0)], RED, 3.0, 0x00FF);
    scene.draw_triangles("Screen", &block([60.0, 10.0, 97.0, 120.0], 5.0, 6.0), BLACK);
    for flags in [
        "",
        "--orthographic",
        "--section=90,0,0,1,0,0",
        "--dash-units world --dash-scale 1.5",
        "--dash-units width",
        "--dash-ends round --dash-scale 3",
    ] {
        assert_drawn_as_rendered(&scene, &format!("--mode shaded {flags}"));
    }
}

#[test]
fn edges_hidden_lines_and_hatched_cuts_lie_where_the_picture_has_them() {
    let mut scene = Gltf::default();
    scene.draw_triangles("Near", &block([30.0, 30.0, 130.0, 100.0], -10.0, 10.0), BLUE);
    scene.draw_triangles("Far", &block([100.0, 60.0, 200.0, 140.0], -40.0, -20.0), RED);
    for flags in [
        "",
        "--hidden-lines dashed --orthographic",
        "--section=0,0,0,0,0,1",
        "--section=0,0,0,0,0,1 --section-fill #00ff00",
    ] {
        assert_drawn_as_rendered(&scene, &format!("--mode hidden-line {flags}"));
    }
    assert_drawn_as_rendered(&scene, "--mode wireframe");
}

#[test]
fn points_and_vertex_colours_are_drawn_and_glass_and_cut_outs_hide_what_they_do_on_screen() {
    let mut scene = Gltf::default();
    let material = scene.material("Marks", GREEN, json!({"extensions": {POINT_STYLE: {"diameter": 9}}}));
    let points = scene.primitive(POINTS, &[30.0, 90.0, 150.0].map(|x| seen_at(x, 50.0, -5.0)), &[], material);
    scene.draw("Marks", points);
    let material = scene.line_material("Ramp", WHITE, 5.0, SOLID);
    let mut ramp = scene.primitive(LINES, &[seen_at(10.0, 80.0, -5.0), seen_at(230.0, 80.0, -25.0)], &[], material);
    ramp["attributes"]["COLOR_0"] = scene.floats(&[Vec4::from(RED), Vec4::from(BLUE)]).into();
    scene.draw("Ramp", ramp);
    let texture = scene.texture(&halves([0, 0, 0, 255], [0; 4]));
    let cut_out = json!({"alphaMode": "MASK", "pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}});
    let material = scene.material("Fence", WHITE, cut_out);
    scene.draw_mapped_square(material);
    let glass = scene.unlit([0.0, 0.0, 0.0, 0.05]);
    scene.draw_quad(rectangle([20.0, 20.0, 220.0, 140.0], 2.0), glass);
    assert_drawn_as_rendered(&scene, "--mode shaded");
}

#[test]
fn a_blended_planar_fill_in_the_backgrounds_colour_hides_a_line_as_it_does_in_a_picture() {
    let mut scene = Gltf::default();
    let fill = json!({"alphaMode": "BLEND", "extensions": {PLANAR_FILL: {"backgroundFill": true}}});
    let material = scene.material("Mask", [1.0, 1.0, 1.0, 0.3], fill);
    scene.draw_quad(rectangle([80.0, 40.0, 160.0, 120.0], 0.0), material);
    scene.draw_line(&[seen_at(10.0, 80.0, -5.0), seen_at(230.0, 80.0, -5.0)], RED, 4.0, SOLID);

    let picture = scene.render("--mode shaded");
    picture.assert_color(40, 80, RED);
    picture.assert_color(120, 80, BLACK);
    let svg = svg_of(&scene, "--mode shaded");
    assert!(svg.contains("M10,80L80,80") && svg.contains("M160,80L230,80"), "{svg}");
    assert_drawn_as_rendered(&scene, "--mode shaded");
}

#[test]
fn strings_stay_whole_and_loose_segments_in_a_row_become_one() {
    let mut scene = Gltf::default();
    let material = scene.line_material("Axes", WHITE, 2.0, SOLID);
    let row = [50.0, 70.0, 30.0, 10.0, 30.0, 50.0].map(|x| at(x, 10.0));
    let ring = [at(20.0, 40.0), at(40.0, 40.0), at(60.0, 40.0), at(60.0, 80.0)];
    for (mode, points) in
        [(LINES, &row[..]), (LINE_LOOP, &ring), (LINE_STRIP, &[at(0.0, 99.0), at(9.0, 99.0), at(9.0, 90.0)])]
    {
        let primitive = scene.primitive(mode, points, &[], material);
        scene.draw("Lines", primitive);
    }
    let svg = svg_of(&scene, "");
    let mut paths: Vec<&str> =
        svg.lines().filter_map(|line| line.strip_prefix("<path d=\"")?.strip_suffix("\"/>")).collect();
    paths.sort_unstable_by_key(|path| (path.ends_with(",10"), *path));
    assert_eq!(paths[..2], ["M0,99L9,99 9,90", "M20,40L60,40 60,80Z"]);
    assert!(matches!(paths[2..], ["M10,10L70,10" | "M70,10L10,10"]), "{paths:?}");
}

#[test]
fn a_drawing_to_scale_has_its_size_on_paper_and_a_true_scale_bar() {
    let folder = Folder::with(&line_scene(&[at(20.0, 80.0), at(220.0, 80.0)], 2.0, SOLID));
    for format in FORMATS {
        write_drawing(&folder, &format!("out.{format}"), "--orthographic --paper-scale 1:2000 --scale-bar").exits(0);
    }
    let svg = String::from_utf8(folder.read("out.svg")).unwrap();
    // 240 m are 120 mm, or 480 pixels of a quarter of a millimetre.
    assert!(
        svg.contains(r#"width="120mm" height="80mm" viewBox="0 0 480 320""#) && svg.contains(r#"stroke-width="2""#)
    );
    assert!(svg.contains("M40,160L440,160") && svg.contains(">50</text>") && svg.contains("L124,"), "{svg}");
    assert!(tool(&folder, "pdfinfo out.pdf").contains("340.157 x 226.772 pts"));
    assert!(tool(&folder, "pdftotext out.pdf -").contains("Scale 1:2000"));
}

#[test]
fn names_and_notes_stay_text_and_each_material_is_a_layer() {
    let mut scene = Gltf::default();
    for name in ["Walls <a> & \"b\"", "Brücke\u{1}\u{ffff}</linework:view>"] {
        let material = scene.material(name, WHITE, json!({}));
        scene.draw_quad(rectangle([20.0, 20.0, 60.0, 60.0], 0.0), material);
    }
    let folder = Folder::with(&scene);
    for format in FORMATS {
        write_drawing(
            &folder,
            &format!("out.{format}"),
            "--note=0,0,0,<b>(größer)_office_שלום&\\ --measure distance,0,-40,0,30,-40,0",
        )
        .exits(0);
    }
    let svg = String::from_utf8(folder.read("out.svg")).unwrap();
    for words in [
        r#"label="Walls &lt;a&gt; &amp; &quot;b&quot;""#,
        r"Brücke\u{1}",
        ">&lt;b&gt;(größer)_office_שלום&amp;\\</text>",
        ">30.000 m</text>",
    ] {
        assert!(svg.contains(words), "{words}");
    }
    tool(&folder, "rsvg-convert -o shown.png out.svg");
    assert!(tool(&folder, "pdftotext out.pdf -").contains("<b>(größer)_office_"));
    assert!(String::from_utf8_lossy(&folder.read("out.pdf")).contains("/Name (Walls <a> & \"b\")"));
}

#[test]
fn a_drawing_carries_its_view_and_its_paper() {
    let (scene, flags) = (
        line_scene(&[at(20.0, 30.0), at(220.0, 90.0)], 2.0, SOLID),
        "--orthographic --line-width 6 --note=0,0,0,a<&>b",
    );
    let folder = Folder::with(&scene);
    for name in FORMATS.map(|format| format!("out.{format}")) {
        write_drawing(&folder, &name, &format!("{flags} --paper-scale 1:1000 --scale-bar")).exits(0);
        folder.run(&format!("render model.glb --view {name} -o again-{name}")).exits(0);
        assert!(folder.read(&name) == folder.read(&format!("again-{name}")));
        assert_eq!(folder.render(&format!("model.glb --view {name}")).differences(&scene.render(flags), 0), 0);
    }
}

#[test]
fn what_cannot_be_drawn_is_refused_by_name_and_the_old_file_stays() {
    let folder = Folder::with(&line_scene(&[at(20.0, 30.0), at(220.0, 90.0)], 2.0, SOLID));
    folder.write("out.svg", "old");
    folder.write("broken.glb", "glTF");
    write_drawing(&folder, "out.svg", "--paper-scale 1:100").exits(2).says("out.svg: only an orthographic view");
    write_drawing(&folder, "out.svg", "--orthographic --paper-scale 1:1").exits(2).says("1:1000 would fit on A3");
    write_drawing(&folder, "out.png", "--orthographic --scale-bar").exits(2).says("are for drawings");
    folder.run("render broken.glb -o out.svg").exits(2).says("broken.glb");
    assert_eq!(folder.read("out.svg"), b"old");
    folder.run("render model.glb -o out.svg --background #ffffff").exits(0).says("the background has the same colour");
}

#[test]
fn a_tileset_is_drawn_with_the_tiles_that_its_view_needs() {
    let folder = Folder::with_tileset(tiles::two_levels());
    let camera = pixel_camera(DVec3::ZERO);
    let report =
        folder.run(&format!("render tileset.json -o out.svg --tile-error 0.1 --json {camera}")).exits(0).json();
    assert_eq!(report["pictures"][0]["tiles"].as_array().unwrap().len(), 2);
    assert!(String::from_utf8(folder.read("out.svg")).unwrap().contains("120,140"));
}

#[test]
fn both_formats_have_one_size_at_any_scale_and_their_text_is_as_on_screen() {
    let folder = Folder::with(&line_scene(&[at(20.0, 20.0), at(90.0, 20.0)], 2.0, SOLID));
    for format in FORMATS {
        write_drawing(&folder, &format!("out.{format}"), "--note=0,0,0,12\u{200b}00\u{200e}mm --scale 2").exits(0);
    }
    let svg = String::from_utf8(folder.read("out.svg")).unwrap();
    assert!(svg.contains(r#"width="120" height="80""#) && svg.contains(">1200mm</text>") && svg.contains("textLength"));
    assert!(tool(&folder, "pdfinfo out.pdf").contains("90 x 60 pts"));
    assert!(tool(&folder, "pdftotext out.pdf -").contains("1200mm"));
    assert!(tool(&folder, "pdffonts out.pdf").contains("yes yes yes"), "the font is an embedded subset, with its text");
}

#[test]
fn a_line_seen_end_on_is_a_square_where_its_caps_are() {
    let scene = line_scene(&[at(60.0, 60.0), at(60.0, 60.0).with_z(-20.0)], 20.0, SOLID);
    assert_drawn_as_rendered(&scene, "--orthographic --caps square");
}

#[test]
fn the_steps_of_a_translucent_ramp_do_not_overlap() {
    let mut scene = Gltf::default();
    let material = scene.line_material("Ramp", [1.0, 1.0, 1.0, 0.4], 12.0, SOLID);
    scene.json["materials"][material]["alphaMode"] = "BLEND".into();
    let mut ramp = scene.primitive(LINES, &[at(10.0, 80.0), at(230.0, 80.0)], &[], material);
    ramp["attributes"]["COLOR_0"] = scene.floats(&[Vec4::from(RED), Vec4::from(BLUE)]).into();
    scene.draw("Ramp", ramp);
    let svg = svg_of(&scene, "");
    assert!(svg.matches(r#"stroke-linecap="butt""#).count() > 10 && !svg.contains(r#"stroke-linecap="round""#));
}

/// Returns a drawing as another program shows it, through the pixel camera moved to `eye`.
fn shown_from(scene: &Gltf, eye: &str, flags: &str) -> Picture {
    let folder = Folder::with(scene);
    let camera = format!("--size 240x160 --fov 90 --orthographic --eye={eye} --target=0,0,0 --up=0,1,0");
    folder.run(&format!("render model.glb -o out.svg --background #000000 --line-width 3 {camera} {flags}")).exits(0);
    tool(&folder, "rsvg-convert -o shown.png out.svg");
    folder.picture("shown.png")
}

#[test]
fn solids_that_pass_through_one_another_get_a_line_where_they_meet_also_within_one_mesh() {
    let (wall, beam) = (block([40.0, 20.0, 200.0, 140.0], -10.0, 0.0), block([100.0, 60.0, 140.0, 100.0], -40.0, 40.0));
    let [mut apart, mut merged] = [Gltf::default(), Gltf::default()];
    apart.draw_triangles("Wall", &wall, WHITE);
    apart.draw_triangles("Beam", &beam, WHITE);
    merged.draw_triangles("Both", &[wall, beam].concat(), WHITE);
    for scene in [apart, merged] {
        // The beam's right side enters the wall at x = 20, and leaves it unseen 10 m further back.
        let picture = shown_from(&scene, "48,0,64", "");
        assert_eq!([136, 142].map(|x| picture.brightness(x, 80) > 0.5), [true, false]);
    }
}

#[test]
fn the_edges_of_culled_faces_are_left_out_but_not_those_that_they_share_with_drawn_ones() {
    let mut scene = Gltf::default();
    scene.draw_triangles("Room", &inside_out(&block([80.0, 40.0, 160.0, 120.0], -20.0, 20.0)), WHITE);
    // The four upright edges lie 44 and 20 px to each side of the middle. The nearest, at 140, has two culled walls.
    let drawn_edges = |scene: &Gltf| {
        let picture = shown_from(scene, "48,0,64", "--mode hidden-line");
        [76, 100, 140, 164].map(|x| picture.brightness(x, 80) > 0.5)
    };
    assert_eq!(drawn_edges(&scene), [true, true, false, true]);
    scene.json["materials"][0]["doubleSided"] = true.into();
    assert_eq!(drawn_edges(&scene), [true, false, true, true]);
}
