//! Writes a drawing as one page of PDF 1.7. Layers become optional content groups, which viewers list and can hide.

use std::collections::BTreeSet;

use glam::DVec2;
use pdf_writer::types::LineCapStyle;
use pdf_writer::types::LineJoinStyle::RoundJoin;
use pdf_writer::writers::Catalog;
use pdf_writer::{Array, Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};

use super::pdf_fonts::Fonts;
use super::{deflated, metadata};
use crate::base::text::printable;
use crate::drawing::shapes::{Color, Dash, Drawing, Layer, Pen, Shape, Text, rounded, without_closing_point};
use crate::view::options::Caps;
use crate::view::record::Record;

const POINTS_PER_MM: f64 = 72.0 / 25.4;
/// A drawing that is not to scale has 96 pixels to the inch, as in SVG, unless its page would be too large for viewers.
const POINTS_PER_PX: f64 = 0.75;
const MAX_SIDE_POINTS: f64 = 14_400.0;

pub fn write(drawing: &Drawing, record: &Record) -> Vec<u8> {
    let mut pdf = Pdf::new();
    let mut next_id = Ref::new(1);
    let [catalog_id, pages_id, page_id, content_id, metadata_id, info_id] = std::array::from_fn(|_| next_id.bump());
    pdf.metadata(metadata_id, xmp_packet(record).as_bytes());
    pdf.document_info(info_id).title(TextStr(&metadata::title(record))).creator(TextStr(&record.program));

    let unscaled = POINTS_PER_PX.min(MAX_SIDE_POINTS / drawing.size_px.max_element());
    let points_per_px = drawing.pixel_mm.map_or(unscaled, |pixel_mm| pixel_mm * POINTS_PER_MM);
    let size = (drawing.size_px * points_per_px).as_vec2();
    let mut page = PageContent::new();
    page.content
        .transform([points_per_px as f32, 0.0, 0.0, -points_per_px as f32, 0.0, size.y])
        .set_line_join(RoundJoin);
    drawing.layers.iter().for_each(|layer| page.add_layer(layer));
    let PageContent { content, fonts, layer_names, alphas, .. } = page;
    pdf.stream(content_id, &deflated(&content.finish())).filter(Filter::FlateDecode);

    let font_ids = fonts.write(&mut pdf, &mut next_id);
    let layer_ids: Vec<Ref> = layer_names.iter().map(|_| next_id.bump()).collect();
    for (&id, name) in layer_ids.iter().zip(layer_names) {
        pdf.indirect(id).dict().pair(Name(b"Type"), Name(b"OCG")).pair(Name(b"Name"), TextStr(&printable(name)));
    }

    pdf.pages(pages_id).kids([page_id]).count(1);
    let mut page = pdf.page(page_id);
    page.parent(pages_id).media_box(Rect::new(0.0, 0.0, size.x, size.y)).contents(content_id);
    let mut resources = page.resources();
    let numbered_layers = layer_ids.iter().copied().enumerate().collect();
    for (kind, prefix, ids) in [(Name(b"Font"), 'F', font_ids), (Name(b"Properties"), 'L', numbered_layers)] {
        let mut named = resources.insert(kind).dict();
        for (index, id) in ids {
            named.pair(Name(resource_name(prefix, index).as_bytes()), id);
        }
    }
    let mut states = resources.ext_g_states();
    for alpha in alphas {
        let name = resource_name('A', alpha.into());
        let opacity = f32::from(alpha) / 255.0;
        states.insert(Name(name.as_bytes())).dict().pair(Name(b"CA"), opacity).pair(Name(b"ca"), opacity);
    }
    states.finish();
    resources.finish();
    page.finish();

    let mut catalog = pdf.catalog(catalog_id);
    catalog.pages(pages_id).metadata(metadata_id);
    list_layers(&mut catalog, drawing, &layer_ids);
    if drawing.pixel_mm.is_some() {
        catalog.insert(Name(b"ViewerPreferences")).dict().pair(Name(b"PrintScaling"), Name(b"None"));
    }
    catalog.finish();
    pdf.finish()
}

fn resource_name(prefix: char, index: usize) -> String {
    format!("{prefix}{index}")
}

fn xmp_packet(record: &Record) -> String {
    let view = metadata::element(record);
    format!(
        "<?xpacket begin=\"\u{feff}\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?><x:xmpmeta xmlns:x=\"adobe:ns:meta/\">\
         <rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\"><rdf:Description rdf:about=\"\">\
         {view}</rdf:Description></rdf:RDF></x:xmpmeta><?xpacket end=\"r\"?>"
    )
}

/// Lists the layers in the catalogue. `ids` is in pre-order: each layer comes before its sublayers.
fn list_layers(catalog: &mut Catalog, drawing: &Drawing, ids: &[Ref]) {
    fn list(order: &mut Array, layers: &[Layer], ids: &mut impl Iterator<Item = Ref>) {
        for layer in layers {
            order.items(ids.next());
            if !layer.sublayers.is_empty() {
                list(&mut order.push().array(), &layer.sublayers, ids);
            }
        }
    }
    let mut properties = catalog.insert(Name(b"OCProperties")).dict();
    properties.insert(Name(b"OCGs")).array().items(ids.iter().copied());
    list(
        &mut properties.insert(Name(b"D")).dict().insert(Name(b"Order")).array(),
        &drawing.layers,
        &mut ids.iter().copied(),
    );
}

/// The page's content stream, and the resources that it has used.
struct PageContent<'a> {
    content: Content,
    fonts: Fonts,
    layer_names: Vec<&'a str>,
    alphas: BTreeSet<u8>,
    state: GraphicsState,
}

/// The state that the stream has set so far. Each member is written again only when it changes.
#[derive(Default)]
struct GraphicsState {
    pen: Option<Pen>,
    dash: Option<Dash>,
    fill: Option<Color>,
    alpha: Option<u8>,
}

impl<'a> PageContent<'a> {
    fn new() -> Self {
        Self {
            content: Content::new(),
            fonts: Fonts::default(),
            layer_names: Vec::new(),
            alphas: BTreeSet::new(),
            state: GraphicsState::default(),
        }
    }

    fn add_layer(&mut self, layer: &'a Layer) {
        let name = resource_name('L', self.layer_names.len());
        self.layer_names.push(&layer.name);
        self.content.begin_marked_content_with_properties(Name(b"OC")).properties_named(Name(name.as_bytes()));
        layer.shapes.iter().for_each(|shape| self.add_shape(shape));
        layer.sublayers.iter().for_each(|sublayer| self.add_layer(sublayer));
        self.content.end_marked_content();
    }

    fn add_shape(&mut self, shape: &Shape) {
        match shape {
            Shape::Stroke { pen, dash, strings } => {
                self.set_pen(*pen, dash.as_ref());
                strings.iter().for_each(|string| self.add_path(without_closing_point(string)));
                self.content.stroke();
            }
            Shape::Area { color, rings } => {
                self.set_fill(*color);
                rings.iter().for_each(|ring| self.add_path((ring, true)));
                self.content.fill_even_odd();
            }
            // A path of no length with round caps is a disc, in a fifth of the bytes that four curves take.
            Shape::Dot { color, center, radius_px } => {
                self.set_pen(Pen::new(*color, 2.0 * radius_px, Caps::Round), None);
                self.add_path((&[*center; 2], false));
                self.content.stroke();
            }
            Shape::Text(text) => self.add_text(text),
        }
    }

    fn add_path(&mut self, (points, is_closed): (&[DVec2], bool)) {
        for (index, point) in points.iter().enumerate() {
            let [x, y] = point.to_array().map(|length_px| rounded(length_px, 2) as f32);
            if index == 0 {
                self.content.move_to(x, y)
            } else {
                self.content.line_to(x, y)
            };
        }
        if is_closed {
            self.content.close_path();
        }
    }

    /// A row is narrowed if it would be wider than it was laid out.
    fn add_text(&mut self, Text { color, size_px, start, direction, width_px, content, is_right_to_left }: &Text) {
        self.set_fill(*color);
        let row = self.fonts.typesetter.shape(content, *is_right_to_left);
        let narrowing = (width_px / (f64::from(row.width) * size_px)).min(1.0);
        let axes = [direction * narrowing, -direction.perp(), *start].map(|axis| axis.as_vec2().to_array());
        self.content.begin_text().set_text_matrix(axes.as_flattened().try_into().expect("three pairs are six"));
        let (mut face, mut pen_position) = (None, glam::Vec2::ZERO);
        for cluster in &row.clusters {
            if face.replace(cluster.face) != Some(cluster.face) {
                self.content.set_font(Name(resource_name('F', cluster.face).as_bytes()), *size_px as f32);
            }
            let (codes, is_readable) = self.fonts.encode(cluster);
            if !is_readable {
                self.content
                    .begin_marked_content_with_properties(Name(b"Span"))
                    .properties()
                    .actual_text(TextStr(&cluster.text));
            }
            for (code, &(_, position)) in codes.into_iter().zip(&cluster.glyphs) {
                let step = (position - std::mem::replace(&mut pen_position, position)) * *size_px as f32;
                self.content.next_line(step.x, step.y).show(Str(&code.to_be_bytes()));
            }
            if !is_readable {
                self.content.end_marked_content();
            }
        }
        self.content.end_text();
    }

    fn set_pen(&mut self, pen: Pen, dash: Option<&Dash>) {
        self.set_alpha(pen.color.alpha);
        if self.state.pen.replace(pen) != Some(pen) {
            let [red, green, blue] = unit_levels(pen.color);
            let cap = match pen.caps {
                Caps::Butt => LineCapStyle::ButtCap,
                Caps::Square => LineCapStyle::ProjectingSquareCap,
                Caps::Round => LineCapStyle::RoundCap,
            };
            self.content.set_stroke_rgb(red, green, blue).set_line_width(pen.width_px() as f32).set_line_cap(cap);
        }
        if self.state.dash.as_ref() != dash {
            self.state.dash = dash.cloned();
            let lengths = dash.iter().flat_map(|dash| &dash.lengths_px).map(|&length_px| rounded(length_px, 4) as f32);
            self.content.set_dash_pattern(lengths, dash.map_or(0.0, |dash| rounded(dash.offset_px, 2) as f32));
        }
    }

    fn set_fill(&mut self, color: Color) {
        self.set_alpha(color.alpha);
        if self.state.fill.replace(color) != Some(color) {
            let [red, green, blue] = unit_levels(color);
            self.content.set_fill_rgb(red, green, blue);
        }
    }

    fn set_alpha(&mut self, alpha: u8) {
        if self.state.alpha.replace(alpha).unwrap_or(u8::MAX) != alpha {
            self.alphas.insert(alpha);
            self.content.set_parameters(Name(resource_name('A', alpha.into()).as_bytes()));
        }
    }
}

fn unit_levels(color: Color) -> [f32; 3] {
    color.levels.map(|level| rounded(f64::from(level) / 255.0, 4) as f32)
}
