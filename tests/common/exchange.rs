//! STEP files in forms that CAD systems write and dedge does not: whole circles, seams, poles, other units and assemblies.

#![allow(dead_code, reason = "each test program uses a part")]

use std::fmt::Display;

use glam::DVec3;

/// The entities of a file. Each method returns the name of the last one that it adds.
#[derive(Default)]
pub struct Exchange(Vec<String>);

pub fn list(names: impl IntoIterator<Item = impl Display>) -> String {
    format!("({})", Vec::from_iter(names.into_iter().map(|name| name.to_string())).join(","))
}

fn triple(vector: impl Into<DVec3>) -> String {
    list(vector.into().to_array().map(|x| format!("{x:?}")))
}

fn flag(is_true: bool) -> &'static str {
    if is_true { ".T." } else { ".F." }
}

impl Exchange {
    pub fn add(&mut self, entity: impl Display) -> String {
        self.0.push(format!("#{}={entity};\n", self.0.len() + 1));
        format!("#{}", self.0.len())
    }

    pub fn text(&self) -> String {
        let header = "HEADER;FILE_SCHEMA(('AUTOMOTIVE_DESIGN')); /* a comment; #1=NO(); */ ENDSEC;";
        format!("ISO-10303-21;\n{header}\nDATA;\n{}ENDSEC;\nEND-ISO-10303-21;\n", self.0.concat())
    }

    pub fn point(&mut self, point: impl Into<DVec3>) -> String {
        self.add(format!("CARTESIAN_POINT('',{})", triple(point)))
    }

    pub fn direction(&mut self, direction: impl Into<DVec3>) -> String {
        self.add(format!("DIRECTION('',{})", triple(direction)))
    }

    pub fn frame(&mut self, origin: impl Into<DVec3>, z: DVec3, x: DVec3) -> String {
        let (origin, z, x) = (self.point(origin), self.direction(z), self.direction(x));
        self.add(format!("AXIS2_PLACEMENT_3D('',{origin},{z},{x})"))
    }

    /// The axes of the world, at a height.
    pub fn level(&mut self, z: f64) -> String {
        self.frame([0.0, 0.0, z], DVec3::Z, DVec3::X)
    }

    pub fn vertex(&mut self, at: impl Into<DVec3>) -> String {
        let point = self.point(at);
        self.add(format!("VERTEX_POINT('',{point})"))
    }

    /// A closed edge on a curve that starts at a point.
    pub fn ring(&mut self, curve: impl Display, start: impl Into<DVec3>) -> String {
        let (curve, vertex) = (self.add(curve), self.vertex(start));
        self.add(format!("EDGE_CURVE('',{vertex},{vertex},{curve},.T.)"))
    }

    /// A whole circle about the z axis.
    pub fn circle(&mut self, radius: f64, z: f64) -> String {
        let frame = self.level(z);
        self.ring(format!("CIRCLE('',{frame},{radius:?})"), [radius, 0.0, z])
    }

    /// Each loop has edges, with whether it runs along them.
    pub fn face(&mut self, surface: impl Display, is_outward: bool, loops: &[&[(&String, bool)]]) -> String {
        let bounds = Vec::from_iter(loops.iter().map(|uses| {
            let oriented = |&(edge, is_along): &(&String, bool)| {
                self.add(format!("ORIENTED_EDGE('',*,*,{edge},{})", flag(is_along)))
            };
            let uses = list(uses.iter().map(oriented));
            let ring = self.add(format!("EDGE_LOOP('',{uses})"));
            self.add(format!("FACE_BOUND('',{ring},.T.)"))
        }));
        let surface = self.add(surface);
        self.add(format!("ADVANCED_FACE('',{},{surface},{})", list(bounds), flag(is_outward)))
    }

    /// A level face, which looks up or down, inside one closed edge and outside some others.
    pub fn cap(&mut self, z: f64, is_top: bool, rings: &[&String]) -> String {
        let uses =
            Vec::from_iter(rings.iter().enumerate().map(|(place, &ring)| [(ring, is_top == (place == 0))]));
        let frame = self.level(z);
        self.face(format!("PLANE('',{frame})"), is_top, &Vec::from_iter(uses.iter().map(|ring| &ring[..])))
    }

    pub fn solid(&mut self, faces: &[String]) -> String {
        let shell = self.add(format!("CLOSED_SHELL('',{})", list(faces)));
        self.add(format!("MANIFOLD_SOLID_BREP('',{shell})"))
    }

    /// A rod, or with two radii a tube. Its cylinders have no seams.
    pub fn tube(&mut self, radii: &[f64], height: f64) -> String {
        let [lows, highs] =
            [0.0, height].map(|z| Vec::from_iter(radii.iter().map(|&radius| self.circle(radius, z))));
        let mut faces = vec![
            self.cap(0.0, false, &Vec::from_iter(&lows)),
            self.cap(height, true, &Vec::from_iter(&highs)),
        ];
        for (k, radius) in radii.iter().enumerate() {
            let surface = format!("CYLINDRICAL_SURFACE('',{},{radius:?})", self.level(0.0));
            faces.push(self.face(surface, k == 0, &[&[(&lows[k], k == 0)], &[(&highs[k], k != 0)]]));
        }
        self.solid(&faces)
    }

    /// The shell of a cube, of polygons without surfaces.
    pub fn cube_shell(&mut self, low: f64, high: f64) -> String {
        let corners = [0, 1, 2, 3, 4, 5, 6, 7]
            .map(|bits| self.point([1, 2, 4].map(|bit| if bits & bit == 0 { low } else { high })));
        let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]].map(
            |face: [usize; 4]| {
                let ring = self.add(format!("POLY_LOOP('',{})", list(face.map(|corner| &corners[corner]))));
                let bound = self.add(format!("FACE_OUTER_BOUND('',{ring},.T.)"));
                self.add(format!("FACE('',({bound}))"))
            },
        );
        self.add(format!("CLOSED_SHELL('',{})", list(faces)))
    }

    pub fn cube(&mut self, side: f64) -> String {
        let shell = self.cube_shell(0.0, side);
        self.add(format!("FACETED_BREP('',{shell})"))
    }

    /// The shape of a product, whose unit of length has so many millimetres. Its angles are in degrees.
    pub fn product(&mut self, name: &str, items: &[&String], unit: f64) -> String {
        let units = [("LENGTH", ".MILLI.,.METRE.", unit), ("PLANE_ANGLE", "$,.RADIAN.", 0.017_453_29)].map(
            |(kind, si, size)| {
                let base = self.add(format!("({kind}_UNIT()NAMED_UNIT(*)SI_UNIT({si}))"));
                let measure = self.add(format!("{kind}_MEASURE_WITH_UNIT({kind}_MEASURE({size:?}),{base})"));
                self.add(format!("(CONVERSION_BASED_UNIT('',{measure}){kind}_UNIT()NAMED_UNIT(*))"))
            },
        );
        let context =
            self.add(format!("(GLOBAL_UNIT_ASSIGNED_CONTEXT({})REPRESENTATION_CONTEXT('',''))", list(units)));
        let product = self.add(format!("PRODUCT('{name}','{name}','',())"));
        let formation = self.add(format!("PRODUCT_DEFINITION_FORMATION('','',{product})"));
        let definition = self.add(format!("PRODUCT_DEFINITION('','',{formation},$)"));
        let owner = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',{definition})"));
        let shape = self.add(format!("SHAPE_REPRESENTATION('',{},{context})", list(items)));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION({owner},{shape})"));
        shape
    }

    /// Puts one shape into another, turned by an angle about z and then shifted.
    pub fn place(&mut self, part: &str, whole: &str, degrees: f64, shift: [f64; 3]) {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        let (from, to) = (self.level(0.0), self.frame(shift, DVec3::Z, DVec3::new(cosine, sine, 0.0)));
        let map = self.add(format!("ITEM_DEFINED_TRANSFORMATION('','',{from},{to})"));
        self.add(format!(
            "(REPRESENTATION_RELATIONSHIP('','',{part},{whole})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({map})\
             SHAPE_REPRESENTATION_RELATIONSHIP())"
        ));
    }

    /// A shaft of radius 2 in a bush, at an odd angle to it, twice.
    pub fn bearings() -> Self {
        let mut file = Self::default();
        let (shaft, bush) = (file.tube(&[2.0], 9.0), file.tube(&[3.5, 2.0], 4.0));
        let (shaft, bush) =
            (file.product("shaft", &[&shaft], 1.0), file.product("B\\X2\\00FC\\X0\\chse", &[&bush], 1.0));
        let (bearing, all) = (file.product("bearing", &[], 1.0), file.product("all", &[], 10.0));
        file.place(&bush, &bearing, 0.0, [0.0; 3]);
        file.place(&shaft, &bearing, 37.3, [0.0, 0.0, -2.0]);
        file.place(&bearing, &all, 0.0, [0.0; 3]);
        file.place(&bearing, &all, 11.0, [2.0, 0.0, 0.0]);
        file
    }
}
