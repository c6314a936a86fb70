//! Trimmed patches as STEP: an AP214 advanced boundary representation, in millimetres.
//!
//! Planes, cylinders, cones, spheres, tori, lines and circles are written as such, and the rest as B-splines.

use std::{fmt::Write as _, io::Write as _, path::Path};

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::{
    core::error::{Result, unwritable},
    wings::{
        curves::{
            Brep, BrepEdge, BrepFace,
            brep::{Form, Merged, bezier, spans},
            surface::{Meridian, Surface},
        },
        formats::replace::Draft,
        patches::Patch,
    },
};

const HEADER: &str = concat!(
    "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n",
    "FILE_NAME('','',(''),(''),'dedge ",
    env!("CARGO_PKG_VERSION"),
    "','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));\nENDSEC;\nDATA;\n"
);
const FOOTER: &str = "ENDSEC;\nEND-ISO-10303-21;\n";

impl Brep {
    /// Writes a STEP file (AP214, millimetres), with one solid for each body. It appears whole or not at all.
    ///
    /// # Errors
    /// [`Error::Write`](crate::Error::Write).
    pub fn write_step(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, mut file) = (path.as_ref(), File::default());
        file.product(self);
        let draft = Draft::write(path, |out| write!(out, "{HEADER}{}{FOOTER}", file.text));
        draft.and_then(Draft::publish).map_err(unwritable(path))
    }
}

/// A reference to an entity, such as `#12`.
pub type Name = String;

#[derive(Default)]
pub struct File {
    text: String,
    count: usize,
    /// Geometry is written once, so that a reader sees which faces lie on one surface.
    geometry: FxHashMap<String, Name>,
    /// One for each face that has a colour.
    styles: Vec<Name>,
}

/// A real always has its point, and a capital for its exponent.
pub fn real(x: f64) -> String {
    let text = format!("{:?}", x + 0.0);
    match text.split_once('e') {
        Some((digits, exponent)) => {
            format!("{digits}{}E{exponent}", if digits.contains('.') { "" } else { "." })
        }
        None => text,
    }
}

pub fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    format!("({})", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(","))
}

pub fn logical(value: bool) -> &'static str {
    if value { ".T." } else { ".F." }
}

impl File {
    fn add(&mut self, entity: String) -> Name {
        self.count += 1;
        _ = writeln!(self.text, "#{}={entity};", self.count);
        format!("#{}", self.count)
    }

    pub fn share(&mut self, entity: String) -> Name {
        self.geometry.get(&entity).cloned().unwrap_or_else(|| {
            let name = self.add(entity.clone());
            self.geometry.insert(entity, name.clone());
            name
        })
    }

    fn product(&mut self, brep: &Brep) {
        let application = self.add("APPLICATION_CONTEXT('automotive design')".into());
        self.add(format!(
            "APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,{application})"
        ));
        let context = self.add(format!("PRODUCT_CONTEXT('',{application},'mechanical')"));
        let product = self.add(format!("PRODUCT('solid','solid','',({context}))"));
        self.add(format!("PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,({product}))"));
        let formation = self.add(format!("PRODUCT_DEFINITION_FORMATION('','',{product})"));
        let stage = self.add(format!("PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')"));
        let definition = self.add(format!("PRODUCT_DEFINITION('design','',{formation},{stage})"));
        let shape = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',{definition})"));

        let space = self.space(brep.gap().max(brep.grid_step));
        let items = [vec![self.placement(DVec3::ZERO, DVec3::Z, DVec3::X)], self.solids(brep)].concat();
        let kind = if brep.bodies.is_empty() { "" } else { "ADVANCED_BREP_" };
        let representation = self.add(format!("{kind}SHAPE_REPRESENTATION('',{},{space})", list(items)));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION({shape},{representation})"));
        if !self.styles.is_empty() {
            self.add(format!(
                "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',{},{space})",
                list(&self.styles)
            ));
        }
    }

    fn space(&mut self, uncertainty: f64) -> Name {
        let length = self.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))".into());
        let angle = self.add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))".into());
        let solid_angle = self.add("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())".into());
        let measure = format!("LENGTH_MEASURE({}),{length}", real(uncertainty));
        let uncertainty =
            self.add(format!("UNCERTAINTY_MEASURE_WITH_UNIT({measure},'distance_accuracy_value','')"));
        self.add(format!(
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({uncertainty}))\
             GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle},{solid_angle}))REPRESENTATION_CONTEXT('',''))"
        ))
    }

    fn solids(&mut self, brep: &Brep) -> Vec<Name> {
        let mut vertices = FxHashMap::default();
        let merged = brep.merged_faces();
        let mut edges = vec![Name::new(); brep.edges.len()];
        for &(number, _) in
            merged.iter().flat_map(|face| &face.loops).flatten().filter(|(_, is_reversed)| !is_reversed)
        {
            let edge = &brep.edges[number];
            let (curve, [start, end]) =
                (self.curve(edge), edge.vertices.map(|vertex| self.vertex(brep, vertex, &mut vertices)));
            edges[number] = self.add(format!("EDGE_CURVE('',{start},{end},{curve},.T.)"));
        }
        let by_first = FxHashMap::from_iter(merged.iter().map(|face| (face.faces[0], face)));
        let shell =
            |faces: &Vec<usize>| Vec::from_iter(faces.iter().filter_map(|face| by_first.get(face).copied()));
        brep.bodies
            .iter()
            .map(|shells| self.solid(brep, &Vec::from_iter(shells.iter().map(shell)), &edges))
            .collect()
    }

    fn vertex(&mut self, brep: &Brep, vertex: usize, names: &mut FxHashMap<usize, Name>) -> Name {
        let name = names.entry(vertex).or_insert_with(|| {
            let point = self.point(brep.vertices[vertex].into());
            self.add(format!("VERTEX_POINT('',{point})"))
        });
        name.clone()
    }

    /// A closed shell always faces away from what it encloses, so a cavity's is written inside out.
    fn solid(&mut self, brep: &Brep, shells: &[Vec<&Merged>], edges: &[Name]) -> Name {
        let shell = |(number, faces): (usize, &Vec<&Merged>)| {
            let faces = list(faces.iter().map(|face| self.face(brep, face, number == 0, edges)));
            let shell = self.add(format!("CLOSED_SHELL('',{faces})"));
            if number == 0 { shell } else { self.add(format!("ORIENTED_CLOSED_SHELL('',*,{shell},.F.)")) }
        };
        let shells: Vec<_> = shells.iter().enumerate().map(shell).collect();
        match &shells[1..] {
            [] => self.add(format!("MANIFOLD_SOLID_BREP('',{})", shells[0])),
            cavities => self.add(format!("BREP_WITH_VOIDS('',{},{})", shells[0], list(cavities))),
        }
    }

    fn face(&mut self, brep: &Brep, merged: &Merged, is_outer: bool, edges: &[Name]) -> Name {
        let bound = |(number, uses): (usize, &Vec<(usize, bool)>)| {
            let oriented = |&(edge, is_reversed): &(usize, bool)| {
                format!("ORIENTED_EDGE('',*,*,{},{})", edges[edge], logical(!is_reversed))
            };
            let uses = list(uses.iter().map(|used| self.add(oriented(used))));
            let ring = self.add(format!("EDGE_LOOP('',{uses})"));
            self.add(format!(
                "FACE_{}BOUND('',{ring},{})",
                if number == 0 { "OUTER_" } else { "" },
                logical(is_outer)
            ))
        };
        let mut bounds = Vec::from_iter(merged.loops.iter().enumerate().map(bound));
        let faces = Vec::from_iter(merged.faces.iter().map(|&face| &brep.faces[face]));
        // A face needs a bound, so all of a closed surface has one vertex.
        if let (Surface::Imported(imported), true) = (&faces[0].surface, bounds.is_empty()) {
            let point = self.point(imported.surface.at(imported.surface.ranges.map(|[low, _]| low).into()));
            let vertex = self.add(format!("VERTEX_POINT('',{point})"));
            let ring = self.add(format!("VERTEX_LOOP('',{vertex})"));
            bounds.push(self.add(format!("FACE_BOUND('',{ring},.T.)")));
        }
        let bounds = list(bounds);
        let surface = self.elementary(&faces).unwrap_or_else(|| self.spline_surface(&faces[0].patch));
        let name = self.add(format!(
            "ADVANCED_FACE('',{bounds},{surface},{})",
            logical(faces[0].is_reversed != is_outer)
        ));
        faces[0].colour.into_iter().for_each(|colour| self.paint(&name, colour));
        name
    }

    fn paint(&mut self, face: &Name, [red, green, blue, _]: [u8; 4]) {
        let [red, green, blue] = [red, green, blue].map(|channel| real(f64::from(channel) / 255.0));
        let wrappers = [
            "FILL_AREA_STYLE_COLOUR('',@)",
            "FILL_AREA_STYLE('',(@))",
            "SURFACE_STYLE_FILL_AREA(@)",
            "SURFACE_SIDE_STYLE('',(@))",
            "SURFACE_STYLE_USAGE(.BOTH.,@)",
            "PRESENTATION_STYLE_ASSIGNMENT((@))",
        ];
        let colour = self.share(format!("COLOUR_RGB('',{red},{green},{blue})"));
        let style = wrappers.iter().fold(colour, |inner, wrapper| self.share(wrapper.replace('@', &inner)));
        let styled = self.add(format!("STYLED_ITEM('',({style}),{face})"));
        self.styles.push(styled);
    }

    pub fn point(&mut self, point: DVec3) -> Name {
        self.share(format!("CARTESIAN_POINT('',{})", list(point.to_array().map(real))))
    }

    pub fn direction(&mut self, direction: DVec3) -> Name {
        self.share(format!("DIRECTION('',{})", list(direction.normalize_or(DVec3::X).to_array().map(real))))
    }

    pub fn placement(&mut self, origin: DVec3, z: DVec3, x: DVec3) -> Name {
        let (origin, z, x) = (self.point(origin), self.direction(z), self.direction(x));
        self.share(format!("AXIS2_PLACEMENT_3D('',{origin},{z},{x})"))
    }

    fn curve(&mut self, edge: &BrepEdge) -> Name {
        let nodes: Vec<_> = edge.points.iter().copied().map(DVec3::from).collect();
        match edge.form {
            Form::Line => {
                let (start, direction) =
                    (self.point(nodes[0]), self.direction(nodes[nodes.len() - 1] - nodes[0]));
                let vector = self.share(format!("VECTOR('',{direction},1.0)"));
                self.share(format!("LINE('',{start},{vector})"))
            }
            Form::Circle { centre, axis, radius } => {
                let placement = self.placement(centre, axis, nodes[0] - centre);
                self.share(format!("CIRCLE('',{placement},{})", real(radius)))
            }
            Form::Spline => {
                let (mut controls, mut knots) = (vec![self.point(nodes[0])], vec![0.0]);
                for span in spans(&nodes) {
                    controls.extend(bezier(span)[1..].iter().map(|&control| self.point(control)));
                    // Knots follow the chords, so that the speed hardly changes at them.
                    knots.push(knots[knots.len() - 1] + span[0].distance(span[3]));
                }
                let repeats =
                    list((0..knots.len()).map(|i| if i == 0 || i + 1 == knots.len() { 4 } else { 3 }));
                let (controls, knots) = (list(controls), list(knots.into_iter().map(real)));
                self.share(format!("B_SPLINE_CURVE_WITH_KNOTS('',3,{controls},.UNSPECIFIED.,.F.,.U.,{repeats},{knots},.UNSPECIFIED.)"))
            }
        }
    }

    /// The surface under its own name, if STEP has one for it. Its normal is then that of its patch.
    fn elementary(&mut self, faces: &[&BrepFace]) -> Option<Name> {
        let (frame, meridian) = match &faces[0].surface {
            &Surface::Plane { point, normal } => {
                let placement = self.placement(point, normal, normal.any_orthonormal_vector());
                return Some(self.share(format!("PLANE('',{placement})")));
            }
            Surface::Imported(imported) => return Some(self.given_surface(&imported.surface)),
            Surface::Revolved(revolved) if revolved.frame.is_rigid => {
                (revolved.frame.to_world, revolved.meridian)
            }
            _ => return None,
        };
        let (kind, z, sense, sizes) = match meridian {
            Meridian::Line([low, high]) if low.x == high.x => ("CYLINDRICAL", low.y, 1.0, vec![low.x]),
            Meridian::Line([low, high]) => {
                let (wide, sense) = if high.x > low.x { (high, 1.0) } else { (low, -1.0) };
                ("CONICAL", wide.y, sense, vec![wide.x, (high.x - low.x).abs().atan2(high.y - low.y)])
            }
            Meridian::Arc { centre, radius, .. } if centre.x == 0.0 => {
                // Readers go astray on edges that pass near a pole, so poles and seam are put far from the face.
                let centre = frame.transform_point3(DVec3::Z * centre.y);
                let inward =
                    Vec::from_iter(faces.iter().map(|face| centre - DVec3::from(face.patch.at([0.5; 2]))));
                // There may be several faces on each of the one or two patches.
                let other = inward.iter().find(|other| other.angle_between(inward[0]) > 0.1);
                let away = (inward[0] + other.unwrap_or(&inward[0])).normalize();
                let pole =
                    other.map_or(frame.z_axis.reject_from_normalized(away), |other| other.cross(inward[0]));
                let placement = self.placement(centre, pole, away);
                return Some(self.share(format!("SPHERICAL_SURFACE('',{placement},{})", real(radius))));
            }
            Meridian::Arc { centre, radius, .. } if centre.x > radius => {
                ("TOROIDAL", centre.y, 1.0, vec![centre.x, radius])
            }
            Meridian::Arc { .. } => return None,
        };
        let placement =
            self.placement(frame.transform_point3(DVec3::Z * z), frame.z_axis * sense, frame.x_axis);
        let sizes: Vec<_> = sizes.into_iter().map(real).collect();
        Some(self.share(format!("{kind}_SURFACE('',{placement},{})", sizes.join(","))))
    }

    fn spline_surface(&mut self, patch: &Patch) -> Name {
        let [p, q] = patch.degrees;
        let rows = |items: Vec<String>| list(items.chunks(q + 1).map(list));
        let points = rows(patch.points().map(|point| self.point(point.into())).collect());
        let weights = rows(patch.weights().map(real).collect());
        let [u, v] = patch.degrees.map(|degree| list([degree + 1; 2]));
        self.share(format!(
            "(BOUNDED_SURFACE()B_SPLINE_SURFACE({p},{q},{points},.UNSPECIFIED.,.F.,.F.,.U.)\
             B_SPLINE_SURFACE_WITH_KNOTS({u},{v},(0.0,1.0),(0.0,1.0),.UNSPECIFIED.)GEOMETRIC_REPRESENTATION_ITEM()\
             RATIONAL_B_SPLINE_SURFACE({weights})REPRESENTATION_ITEM('')SURFACE())"
        ))
    }
}
