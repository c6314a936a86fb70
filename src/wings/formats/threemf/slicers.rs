//! What slicers say about the volumes of their projects: which are negative, and which only help to print.

use std::{collections::VecDeque, ops::Range};

use rustc_hash::FxHashMap;

use super::{
    archive::Archive,
    model::Reference,
    xml::{self, Element},
};
use crate::{core::warning::Warning, wings::formats::Parsed};

/// That of PrusaSlicer and its forks, and that of Bambu Studio and OrcaSlicer.
const SETTINGS: [&str; 2] = ["metadata/slic3r_pe_model.config", "metadata/model_settings.config"];

const MODIFIER: Role = Role::Helper("modifier");
const BLOCKER: Role = Role::Helper("support blocker");
const SUPPORT: Role = Role::Helper("support");

/// Of a volume's own role and that of an object around it, the greater holds.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    #[default]
    Part,
    Negative,
    Helper(&'static str),
}

impl Role {
    pub fn of_type(name: &str) -> Self {
        match name {
            "support" => SUPPORT,
            "surface" => Self::Helper("open surface"),
            _ => Self::Part,
        }
    }

    /// Cura keeps these with the object. Its cutting mesh cuts nothing away, but changes the settings within it.
    pub fn of_cura_setting(element: &Element) -> Parsed<Option<Self>> {
        let name = element.text("name")?.or(element.text("key")?).unwrap_or_default();
        let role = match name.trim_start_matches("cura:") {
            "anti_overhang_mesh" => Some(BLOCKER),
            "support_mesh" => Some(SUPPORT),
            "infill_mesh" | "cutting_mesh" => Some(MODIFIER),
            _ => None,
        };
        Ok(role.filter(|_| matches!(element.contents(), "True" | "true" | "1")))
    }

    fn of_volume(kind: &str) -> Self {
        match kind {
            "NegativeVolume" | "negative_part" => Self::Negative,
            "ParameterModifier" | "modifier_part" => MODIFIER,
            "SupportBlocker" | "support_blocker" => BLOCKER,
            "SupportEnforcer" | "support_enforcer" => Self::Helper("support enforcer"),
            "ModelPart" | "normal_part" | "" => Self::Part,
            _ => Self::Helper("other helper"),
        }
    }

    pub fn warning(self, count: usize) -> Option<Warning> {
        match self {
            Self::Part => None,
            Self::Negative => Some(Warning::Subtracted(count)),
            Self::Helper(name) => Some(Warning::LeftOut(format!("{count} {name}(s)"))),
        }
    }
}

/// The roles within one object.
#[derive(Default)]
pub struct Marks(Vec<(Volume, Role)>);

enum Volume {
    Triangles(Range<usize>),
    /// By the id of its object, which several components may share.
    Component(u32),
}

/// By the ids of objects.
pub fn marks(archive: &mut Archive) -> Parsed<FxHashMap<u32, Marks>> {
    let (mut all, mut id) = (FxHashMap::<u32, Marks>::default(), 0);
    let mut take = |element: &Element| {
        let text = |name| element.text(name).map(Option::unwrap_or_default);
        match element.name() {
            "object" => id = element.required("id")?,
            "volume" | "part" => {
                let volume = match element.optional::<u32>("firstid")? {
                    Some(first) => {
                        Volume::Triangles(first as usize..element.required::<u32>("lastid")? as usize + 1)
                    }
                    None => Volume::Component(element.required("id")?),
                };
                all.entry(id).or_default().0.push((volume, Role::of_volume(&text("subtype")?)));
            }
            "metadata" => match (all.get_mut(&id).and_then(|marks| marks.0.last_mut()), &*text("key")?) {
                (Some((_, role)), "volume_type" | "part_type") => *role = Role::of_volume(&text("value")?),
                (Some((_, role @ Role::Part)), "modifier") if text("value")? == "1" => *role = MODIFIER,
                _ => {}
            },
            _ => {}
        }
        Ok(())
    };
    if let Some(part) = SETTINGS.into_iter().find(|part| archive.has(part)) {
        archive.parse(part, |text| xml::each_element(text, &mut take))?;
    }
    all.values_mut()
        .for_each(|marks| marks.0.retain(|mark| !matches!(mark, (Volume::Triangles(_), Role::Part))));
    Ok(all)
}

impl Marks {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Divides so many triangles into runs of one role.
    pub fn volumes(&self, count: usize) -> Parsed<Vec<(Range<usize>, Role)>> {
        let range = |(volume, role): &(Volume, Role)| match volume {
            Volume::Triangles(range) => Some((range.clone(), *role)),
            Volume::Component(_) => None,
        };
        let (mut marked, mut volumes, mut done) =
            (Vec::from_iter(self.0.iter().filter_map(range)), Vec::new(), 0);
        marked.sort_by_key(|(range, _)| range.start);
        for (range, role) in marked {
            if range.start < done || range.is_empty() || range.end > count {
                let (first, last) = (range.start, range.end - 1);
                return Err(format!(
                    "the slicer's volume of triangles {first} to {last} does not fit among its {count}"
                ));
            }
            volumes.extend([(done..range.start, Role::Part), (range.clone(), role)]);
            done = range.end;
        }
        volumes.push((done..count, Role::Part));
        volumes.retain(|(range, _)| !range.is_empty());
        Ok(volumes)
    }

    pub fn roles_of(&self, components: &[Reference]) -> Vec<Role> {
        let mut roles = FxHashMap::<u32, VecDeque<Role>>::default();
        for (volume, role) in &self.0 {
            if let Volume::Component(id) = volume {
                roles.entry(*id).or_default().push_back(*role);
            }
        }
        let role = |component: &Reference| roles.get_mut(&component.object)?.pop_front();
        components.iter().map(role).map(Option::unwrap_or_default).collect()
    }
}
