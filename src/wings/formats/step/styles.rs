//! The colours of solids, shells and faces.

use rustc_hash::FxHashMap;

use super::{entity::Entity, syntax::File};

pub type Colour = [u8; 4];

/// From a styled item to its colour there are fewer entities than this.
const MOST_STEPS: usize = 64;

/// By the number of the entity that has the colour.
pub struct Styles(FxHashMap<u64, Colour>);

impl Styles {
    pub fn new(file: &File) -> Self {
        let styled = |kind: &'static str| file.all().filter(move |entity| entity.kind() == kind);
        let all = styled("STYLED_ITEM").chain(styled("OVER_RIDING_STYLED_ITEM"));
        Self(all.filter_map(|item| Some((item.at(2).optional()?.number, surface_colour(item)?))).collect())
    }

    pub fn of(&self, entity: Entity) -> Option<Colour> {
        self.0.get(&entity.number).copied()
    }
}

/// The first colour among a styled item's styles for surfaces, with any transparency.
fn surface_colour(item: Entity) -> Option<Colour> {
    let mut pending = Vec::from_iter(item.at(1).list().ok()?.filter_map(|style| style.optional()));
    let (mut found, mut opacity) = (None, 1.0);
    for _ in 0..MOST_STEPS {
        let Some(entity) = pending.pop() else { break };
        let number = |place: usize| entity.at(place).number().unwrap_or(0.0);
        match entity.kind() {
            "COLOUR_RGB" => found = found.or(Some([1, 2, 3].map(number))),
            "DRAUGHTING_PRE_DEFINED_COLOUR" => {
                // The place of each name has a bit for red, for green and for blue.
                let names = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];
                let bits = names.iter().position(|name| name.eq_ignore_ascii_case(&entity.at(0).text()));
                found = found.or(bits.map(|bits| [0, 1, 2].map(|bit| (bits >> bit & 1) as f64)));
            }
            "SURFACE_STYLE_TRANSPARENT" => opacity = 1.0 - number(0),
            "SURFACE_STYLE_BOUNDARY" | "SURFACE_STYLE_PARAMETER_LINE" => {}
            kind if ["PRESENTATION_STYLE", "SURFACE_S", "FILL_AREA"]
                .iter()
                .any(|start| kind.starts_with(start)) =>
            {
                pending.extend(entity.references().into_iter().rev());
            }
            _ => {}
        }
    }
    found.map(|[red, green, blue]| [red, green, blue, opacity].map(|share| (share * 255.0).round() as u8))
}
