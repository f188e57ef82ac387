//! Icons and their buttons. They are drawn, not taken from a font, so that they are crisp and never missing.

use std::f32::consts::TAU;

use egui::{Color32, Pos2, Rect, Response, Role, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo, vec2};

pub const ICON_WIDTH: f32 = 18.0;
pub const BUTTON_SIZE: Vec2 = vec2(28.0, 24.0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Icon {
    Reset,
    Close,
    Tick,
    Collapsed,
    Expanded,
    Shown,
    Hidden,
    Shaded,
    ShadedEdges,
    HiddenLine,
    Wireframe,
    Fit,
    Orthographic,
    Grid,
    Section,
    XRay,
    Walk,
    Measure,
    Note,
    Compare,
    Screenshot,
    Panels,
    Findings,
    Statistics,
}

pub fn icon_button(ui: &mut Ui, icon: Icon, label: &str) -> Response {
    let (rect, _) = ui.allocate_exact_size(vec2(ICON_WIDTH, ICON_WIDTH), Sense::hover());
    icon_at(ui, rect, ui.next_auto_id().with(label), icon, label).on_hover_text(label)
}

pub fn icon_at(ui: &Ui, rect: Rect, id: egui::Id, icon: Icon, label: &str) -> Response {
    let response = ui.interact(rect, id, Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, label));
    let color = if response.hovered() { ui.visuals().text_color() } else { ui.visuals().weak_text_color() };
    paint(ui, rect.center(), icon, color);
    response
}

/// Shows a larger icon button, which can be switched on.
pub fn tool_button(ui: &mut Ui, icon: Icon, label: &str, is_on: bool, color: Color32) -> Response {
    let (rect, response) = ui.allocate_exact_size(BUTTON_SIZE, Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_on, label));
    if is_on || response.hovered() || response.has_focus() {
        let fill = if is_on { ui.visuals().selection.bg_fill } else { ui.visuals().widgets.hovered.bg_fill };
        ui.painter().rect_filled(rect, 4.0, fill);
    }
    paint(ui, rect.center(), icon, color);
    response
}

pub fn paint(ui: &Ui, center: Pos2, icon: Icon, color: Color32) {
    // Horizontal and vertical strokes then fall on whole pixels.
    let center = center.floor() + Vec2::splat(0.5);
    let placed = |points: Path| points.into_iter().map(|point| center + point).collect();
    let fills = fills(icon)
        .into_iter()
        .map(|(corners, opacity)| Shape::convex_polygon(placed(corners), color.gamma_multiply(opacity), Stroke::NONE));
    let strokes = strokes(icon).into_iter().map(|points| Shape::line(placed(points), Stroke::new(1.2, color)));
    ui.painter().extend(fills.chain(strokes));
}

/// A path's positions are in points from the icon's middle.
type Path = Vec<Vec2>;

fn path<const N: usize>(points: [[i8; 2]; N]) -> Path {
    points.map(|[x, y]| vec2(x.into(), y.into())).into()
}

fn arc(from: f32, to: f32, radii: Vec2) -> Path {
    (0..=16).map(|step| Vec2::angled(egui::lerp(from..=to, step as f32 / 16.0)) * radii).collect()
}

fn circle([x, y]: [f32; 2], radius: f32) -> Path {
    arc(0.0, TAU, Vec2::splat(radius)).into_iter().map(|point| point + vec2(x, y)).collect()
}

fn corners([left, top, right, bottom]: [i8; 4]) -> Path {
    path([[left, top], [right, top], [right, bottom], [left, bottom]])
}

fn closed(mut corners: Path) -> Path {
    corners.push(corners[0]);
    corners
}

/// Returns a cube's front, top and right faces.
fn cube_faces() -> [Path; 3] {
    [corners([-7, -3, 3, 7]), path([[-7, -3], [-3, -7], [7, -7], [3, -3]]), path([[3, -3], [7, -7], [7, 3], [3, 7]])]
}

fn cube_edges() -> Vec<Path> {
    vec![closed(corners([-7, -3, 3, 7])), path([[-7, -3], [-3, -7], [7, -7], [7, 3], [3, 7]]), path([[3, -3], [7, -7]])]
}

/// Returns an icon's filled polygons, each with its opacity.
fn fills(icon: Icon) -> Vec<(Path, f32)> {
    match icon {
        Icon::Shaded => cube_faces().into_iter().zip([0.6, 0.9, 0.3]).collect(),
        Icon::ShadedEdges => cube_faces().into_iter().zip([0.35, 0.6, 0.15]).collect(),
        Icon::Fit => vec![(corners([-3, -3, 3, 3]), 0.6)],
        Icon::Section => vec![(path([[-6, 7], [-6, 4], [6, -4], [6, 7]]), 0.5)],
        Icon::XRay => vec![(corners([-7, -7, 7, 7]), 0.2), (circle([0.0; 2], 3.5), 1.0)],
        Icon::Walk => vec![(circle([1.5, -6.5], 1.9), 1.0)],
        Icon::Compare => vec![(corners([-3, -3, 7, 7]), 0.45)],
        Icon::Panels => vec![(corners([2, -6, 8, 6]), 0.5)],
        Icon::Findings => vec![(circle([0.0, 3.5], 0.9), 1.0)],
        Icon::Statistics => [[-7, 1, -4, 7], [-2, -6, 1, 7], [3, -2, 6, 7]].map(|bar| (corners(bar), 0.85)).into(),
        _ => Vec::new(),
    }
}

fn strokes(icon: Icon) -> Vec<Path> {
    let eye = || arc(0.0, TAU, vec2(6.0, 3.6));
    match icon {
        Icon::Reset => vec![arc(-2.5, 2.6, Vec2::splat(4.6)), path([[-4, -6], [-4, -2], [0, -2]])],
        Icon::Close => vec![path([[-4, -4], [4, 4]]), path([[-4, 4], [4, -4]])],
        Icon::Tick => vec![path([[-4, 0], [-1, 3], [5, -4]])],
        Icon::Collapsed => vec![path([[-2, -4], [2, 0], [-2, 4]])],
        Icon::Expanded => vec![path([[-4, -2], [0, 2], [4, -2]])],
        Icon::Shown => vec![eye(), circle([0.0; 2], 1.0)],
        Icon::Hidden => vec![eye(), path([[-5, 5], [5, -5]])],
        Icon::Shaded | Icon::Statistics => Vec::new(),
        Icon::ShadedEdges | Icon::HiddenLine => cube_edges(),
        Icon::Wireframe => [cube_edges(), vec![path([[-3, -7], [-3, 3], [7, 3]]), path([[-3, 3], [-7, 7]])]].concat(),
        Icon::Fit => [[1, 1], [1, -1], [-1, 1], [-1, -1]]
            .map(|[x, y]| path([[3 * x, 7 * y], [7 * x, 7 * y], [7 * x, 3 * y]]))
            .into(),
        Icon::Orthographic => {
            let ray = |y: i8| [path([[-7, y], [4, y]]), path([[2, y - 2], [4, y], [2, y + 2]])];
            [-5, 0, 5].into_iter().flat_map(ray).chain([path([[7, -7], [7, 7]])]).collect()
        }
        Icon::Grid => {
            [-5, 0, 5].into_iter().flat_map(|at| [path([[-7, at], [7, at]]), path([[at, -7], [at, 7]])]).collect()
        }
        Icon::Section => vec![closed(corners([-6, -7, 6, 7])), path([[-9, 6], [9, -6]])],
        Icon::XRay => vec![closed(corners([-7, -7, 7, 7]))],
        Icon::Walk => vec![
            path([[1, -4], [-1, 2], [-4, 8]]),
            path([[-1, 2], [2, 4], [3, 8]]),
            path([[-4, 0], [-3, -2], [1, -4], [2, -1], [5, 0]]),
        ],
        Icon::Measure => {
            let ticks = [(-5, -1), (-2, 1), (1, -1), (4, 1)].map(|(x, end)| path([[x, -4], [x, end]]));
            ticks.into_iter().chain([closed(corners([-8, -4, 8, 4]))]).collect()
        }
        Icon::Note => vec![
            closed(path([[-7, -6], [7, -6], [7, 3], [0, 3], [-4, 7], [-4, 3], [-7, 3]])),
            path([[-4, -3], [4, -3]]),
            path([[-4, 0], [1, 0]]),
        ],
        Icon::Compare => vec![closed(corners([-7, -7, 3, 3])), closed(corners([-3, -3, 7, 7]))],
        Icon::Screenshot => vec![
            closed(path([[-8, -4], [-4, -4], [-3, -6], [3, -6], [4, -4], [8, -4], [8, 6], [-8, 6]])),
            circle([0.0, 0.5], 3.0),
        ],
        Icon::Panels => vec![closed(corners([-8, -6, 8, 6])), path([[2, -6], [2, 6]])],
        Icon::Findings => vec![closed(path([[0, -7], [7, 6], [-7, 6]])), path([[0, -3], [0, 1]])],
    }
}
