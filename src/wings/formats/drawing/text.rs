//! Sets a line of text in an installed font.

use std::sync::LazyLock;

use fontdb::{Database, Family, ID, Query, Stretch, Style, Weight};
use glam::DVec2;
use harfrust::{Buffer, Direction, ShapeOptions, ShaperFont};
use skrifa::{
    FontRef, MetadataProvider,
    instance::{LocationRef, Size},
    outline::OutlinePen,
};

use super::{
    Text,
    pen::{FillRule, Pen, Shapes},
};
use crate::{
    core::warning::Warning,
    wings::{formats::Parsed, trees::Region},
};

const DEFAULT_FAMILY: &str = "Liberation Sans";
const EM: f64 = 100.0 / 72.0;
const MOST_SEGMENTS: u32 = 1000;

static FONTS: LazyLock<Database> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_system_fonts();
    let folders = std::env::var_os("OPENSCAD_FONT_PATH").unwrap_or_default();
    std::env::split_paths(&folders)
        .filter(|folder| folder.is_dir())
        .for_each(|folder| fonts.load_fonts_dir(folder));
    fonts
});

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        Self::move_to(self, point(x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.draw(&[point(x, y)]);
    }

    fn quad_to(&mut self, x0: f32, y0: f32, x: f32, y: f32) {
        self.draw(&[point(x0, y0), point(x, y)]);
    }

    fn curve_to(&mut self, x0: f32, y0: f32, x1: f32, y1: f32, x: f32, y: f32) {
        self.draw(&[point(x0, y0), point(x1, y1), point(x, y)]);
    }

    fn close(&mut self) {}
}

fn point(x: impl Into<f64>, y: impl Into<f64>) -> DVec2 {
    DVec2::new(x.into(), y.into())
}

/// The face that a name in fontconfig's form asks for, or else another, with a warning.
fn find(name: &str, warnings: &mut Vec<Warning>) -> Parsed<ID> {
    let plain = |text: &str| text.replace([' ', '-', '\\'], "").to_lowercase();
    let (family, style) = name.split_once(':').unwrap_or((name, ""));
    let (family, style) =
        (if family.trim().is_empty() { DEFAULT_FAMILY } else { family.trim() }, plain(style));
    let weights = [
        ("thin", 100),
        ("extralight", 200),
        ("light", 300),
        ("medium", 500),
        ("semibold", 600),
        ("extrabold", 800),
        ("bold", 700),
        ("black", 900),
    ];
    let weight =
        Weight(weights.iter().find(|(word, _)| style.contains(word)).map_or(400, |(_, weight)| *weight));
    let stretch = if style.contains("condensed") || style.contains("narrow") {
        Stretch::Condensed
    } else {
        Stretch::Normal
    };
    let style =
        if style.contains("italic") || style.contains("oblique") { Style::Italic } else { Style::Normal };
    let query = |family| FONTS.query(&Query { families: &[family], weight, stretch, style });
    let wanted = plain(family);
    let installed = FONTS.faces().flat_map(|face| &face.families).find(|(name, _)| plain(name) == wanted);
    let found = match wanted.as_str() {
        "sans" | "sansserif" => query(Family::SansSerif),
        "serif" => query(Family::Serif),
        "mono" | "monospace" => query(Family::Monospace),
        _ => installed.and_then(|(name, _)| query(Family::Name(name))),
    };
    if let Some(id) = found {
        return Ok(id);
    }
    let other = query(Family::Name(DEFAULT_FAMILY))
        .or_else(|| query(Family::SansSerif))
        .and_then(|id| FONTS.face(id));
    let other = other.or_else(|| FONTS.faces().min_by_key(|face| &face.post_script_name));
    let other = other.ok_or_else(|| format!("the font {family:?} is not installed, nor is any other"))?;
    warnings.push(Warning::Font(format!(
        "the font {family:?} is not installed, so {:?} stands in",
        other.post_script_name
    )));
    Ok(other.id)
}

pub fn set(text: &Text, warnings: &mut Vec<Warning>) -> Parsed<Region> {
    if !(text.size >= 0.0
        && (text.size * text.spacing).is_finite()
        && (1..=MOST_SEGMENTS).contains(&text.segments))
    {
        let Text { size, spacing, segments, .. } = text;
        return Err(format!(
            "text cannot have the size {size}, the spacing {spacing} and {segments} segments, of at most {MOST_SEGMENTS}"
        ));
    }
    let id = find(&text.font, warnings)?;
    let name = FONTS.face(id).map_or("", |face| &face.post_script_name);
    let unreadable = || format!("the font {name:?} cannot be read");
    let (bytes, index) =
        FONTS.with_face_data(id, |bytes, index| (bytes.to_vec(), index)).ok_or_else(unreadable)?;
    let font = FontRef::from_index(&bytes, index).map_err(|_| unreadable())?;
    let buffer = shaped(text, &harfrust::Font::new(bytes.clone(), index).ok_or_else(unreadable)?)?;
    let lacking = String::from_iter(
        text.text.chars().filter(|&c| !c.is_control() && font.charmap().map(c).is_none()).take(20),
    );
    warnings.extend(
        (!lacking.is_empty())
            .then(|| Warning::Font(format!("the font {name:?} lacks {lacking:?}, so those are left out"))),
    );

    let unit =
        text.size * EM / f64::from(font.metrics(Size::unscaled(), LocationRef::default()).units_per_em);
    let metric = if text.is_narrowed { unit * 1000.0 / 1024.0 } else { unit };
    let (mut shapes, mut at, mut heights) = (Shapes::default(), DVec2::ZERO, [0.0f64; 2]);
    for (glyph, place) in buffer.glyph_infos().iter().zip(buffer.glyph_positions()) {
        let mut pen = Pen { segments: text.segments, loops: Vec::new() };
        if let Some(outline) =
            font.outline_glyphs().get(glyph.glyph_id.into()).filter(|_| glyph.glyph_id != 0)
        {
            outline.draw((Size::unscaled(), LocationRef::default()), &mut pen).map_err(|_| unreadable())?;
        }
        shapes.reserve(pen.loops.iter().map(Vec::len).sum())?;
        for corner in pen.loops.iter_mut().flatten() {
            heights = [heights[0].min(corner.y * metric), heights[1].max(corner.y * metric)];
            *corner = *corner * unit + at + point(place.x_offset, place.y_offset) * metric;
        }
        shapes.add(pen.loops, FillRule::Positive);
        at += point(place.x_advance, place.y_advance) * metric * text.spacing;
    }
    let heights = if at.y == 0.0 { heights } else { [at.y, 0.0] };
    let x = match text.halign.as_str() {
        "" | "default" | "left" => 0.0,
        "center" => at.x / 2.0,
        "right" => at.x,
        other => return Err(format!("halign is left, center or right, not {other:?}")),
    };
    let y = match text.valign.as_str() {
        "" | "default" | "baseline" => 0.0,
        "bottom" => heights[0],
        "center" => heights[0].midpoint(heights[1]),
        "top" => heights[1],
        other => return Err(format!("valign is baseline, bottom, center or top, not {other:?}")),
    };
    Ok(shapes.region(false)?.translate([-x, -y]))
}

fn shaped(text: &Text, font: &harfrust::Font) -> Parsed<Buffer> {
    let mut buffer = Buffer::new();
    buffer.push_str(&text.text);
    if !text.direction.is_empty() {
        let refusal = |_| format!("direction is ltr, rtl, ttb or btt, not {:?}", text.direction);
        buffer.set_direction(text.direction.parse::<Direction>().map_err(refusal)?);
    }
    if let Ok(language) = text.language.parse() {
        buffer.set_language(Some(language));
    }
    buffer.guess_segment_properties();
    harfrust::shape(&ShaperFont::new(font), &mut buffer, ShapeOptions::new())
        .map_err(|error| format!("it cannot be shaped: {error:?}"))?;
    Ok(buffer)
}
