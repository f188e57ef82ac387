//! Icons and their buttons. They are drawn, not taken from a font, so that they are crisp and never missing.

use egui::{Color32, Rect, Response, Role, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo, vec2};

pub const ICON_WIDTH: f32 = 18.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Icon {
    Reset,
    Close,
    Collapsed,
    Expanded,
    Shown,
    Hidden,
}

pub fn icon_button(ui: &mut Ui, icon: Icon, label: &str) -> Response {
    let (rect, _) = ui.allocate_exact_size(vec2(ICON_WIDTH, ICON_WIDTH), Sense::hover());
    icon_at(ui, rect, ui.next_auto_id().with(label), icon, label).on_hover_text(label)
}

pub fn icon_at(ui: &Ui, rect: Rect, id: egui::Id, icon: Icon, label: &str) -> Response {
    let response = ui.interact(rect, id, Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, label));
    let color = if response.hovered() { ui.visuals().text_color() } else { ui.visuals().weak_text_color() };
    paint_icon(ui, rect, icon, color);
    response
}

fn paint_icon(ui: &Ui, rect: Rect, icon: Icon, color: Color32) {
    let arc = |from: f32, to: f32, radii: Vec2| {
        (0..=16).map(|step| Vec2::angled(egui::lerp(from..=to, step as f32 / 16.0)) * radii).collect::<Vec<_>>()
    };
    let lines = |points: &[[f32; 2]]| points.iter().map(Vec2::from).collect::<Vec<_>>();
    let eye = || arc(0.0, std::f32::consts::TAU, vec2(6.0, 3.6));
    let strokes = match icon {
        Icon::Reset => vec![arc(-2.5, 2.6, Vec2::splat(4.6)), lines(&[[-4.4, -5.8], [-4.2, -2.2], [-0.8, -2.4]])],
        Icon::Close => vec![lines(&[[-4.0, -4.0], [4.0, 4.0]]), lines(&[[-4.0, 4.0], [4.0, -4.0]])],
        Icon::Collapsed => vec![lines(&[[-2.0, -4.0], [2.0, 0.0], [-2.0, 4.0]])],
        Icon::Expanded => vec![lines(&[[-4.0, -2.0], [0.0, 2.0], [4.0, -2.0]])],
        Icon::Shown => vec![eye(), arc(0.0, std::f32::consts::TAU, Vec2::splat(1.0))],
        Icon::Hidden => vec![eye(), lines(&[[-5.0, 5.0], [5.0, -5.0]])],
    };
    ui.painter().extend(strokes.into_iter().map(|points| {
        Shape::line(points.into_iter().map(|point| rect.center() + point).collect(), Stroke::new(1.3, color))
    }));
}
