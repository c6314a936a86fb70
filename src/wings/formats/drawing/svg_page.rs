//! Where the page of an SVG file puts its drawing, in millimetres with y up.

use glam::{DAffine2, DVec2};
use svgtypes::{Align, AspectRatio, Length, LengthUnit, ViewBox};
use usvg::roxmltree::Node;

use super::{Dialect, Reading};

const INCH: f64 = 25.4;
const ATTRIBUTES: [&str; 4] = ["width", "height", "viewBox", "preserveAspectRatio"];

pub struct Page {
    /// From the units of the drawing.
    pub to_world: DAffine2,
    /// What a unit of the drawing was taken for, if the file does not say.
    pub guessed_unit: Option<f64>,
}

/// The text of a file with a page that neither moves nor scales the drawing, so that the parser leaves that to [`Page`].
pub fn with_plain_page(text: &str, root: Node) -> String {
    let mut text = text.to_owned();
    let Some(view) = view_box(root) else { return text };
    let own = root.attributes().filter(|it| it.namespace().is_none() && ATTRIBUTES.contains(&it.name()));
    for attribute in Vec::from_iter(own).into_iter().rev() {
        // Lengths in per cent still refer to the view box.
        let size = format!(r#"width="{}" height="{}""#, view.w, view.h);
        text.replace_range(attribute.range(), if attribute.name() == "viewBox" { &size } else { "" });
    }
    text
}

fn view_box(root: Node) -> Option<ViewBox> {
    root.attribute("viewBox")?.parse().ok()
}

impl Page {
    pub fn of(root: Node, reading: &Reading) -> Self {
        let (view, is_standard) = (view_box(root), reading.dialect == Dialect::Standard);
        let lengths =
            ["width", "height"].map(|name| root.attribute(name).and_then(|text| text.parse::<Length>().ok()));
        let (dot, inner) = (INCH / reading.dpi, view.map_or(DVec2::ZERO, |view| DVec2::new(view.w, view.h)));
        let in_millimetres = |axis: usize| match lengths[axis].map(|length| (length.number, length.unit)) {
            Some((number, LengthUnit::Mm)) => number,
            Some((number, LengthUnit::Cm)) => number * 10.0,
            Some((number, LengthUnit::In)) => number * INCH,
            Some((number, LengthUnit::Pc)) => number * INCH / 6.0,
            Some((number, LengthUnit::Pt)) => number * INCH / 72.0,
            Some((number, LengthUnit::Px)) => number * INCH / 96.0,
            Some((_, LengthUnit::Percent)) if reading.dialect == Dialect::OpenScad2021 => inner[axis],
            Some((number, LengthUnit::Percent)) => number / 100.0 * inner[axis] * dot,
            Some((number, _)) => number * dot,
            None => inner[axis] * dot,
        };
        let size = DVec2::new(in_millimetres(0), in_millimetres(1));
        let flipped =
            DAffine2::from_translation(DVec2::Y * size.y) * DAffine2::from_scale(DVec2::new(1.0, -1.0));
        let Some(view) = view else { return Self { to_world: flipped, guessed_unit: Some(1.0) } };

        let AspectRatio { align, slice, .. } =
            root.attribute("preserveAspectRatio").and_then(|text| text.parse().ok()).unwrap_or_default();
        let scale = match (align, size / inner) {
            (Align::None, uneven) => uneven,
            (_, uneven) => DVec2::splat(if slice { uneven.max_element() } else { uneven.min_element() }),
        };
        // OpenSCAD moves the drawing the wrong way by the top of the view box.
        let corner = DVec2::new(view.x, if is_standard { view.y } else { -view.y });
        let shift = (size - inner * scale) * shares_before(align) - corner * scale;
        let is_absolute = |length: Length| {
            !matches!(length.unit, LengthUnit::None | LengthUnit::Percent | LengthUnit::Em | LengthUnit::Ex)
        };
        Self {
            to_world: flipped * DAffine2::from_translation(shift) * DAffine2::from_scale(scale),
            guessed_unit: (!lengths.iter().all(|length| length.is_some_and(is_absolute))).then_some(scale.x),
        }
    }
}

/// How much of the page's spare room lies left of the drawing, and above it.
fn shares_before(align: Align) -> DVec2 {
    use Align::*;
    let x = match align {
        XMidYMin | XMidYMid | XMidYMax => 0.5,
        XMaxYMin | XMaxYMid | XMaxYMax => 1.0,
        _ => 0.0,
    };
    let y = match align {
        XMinYMid | XMidYMid | XMaxYMid => 0.5,
        XMinYMax | XMidYMax | XMaxYMax => 1.0,
        _ => 0.0,
    };
    DVec2::new(x, y)
}
