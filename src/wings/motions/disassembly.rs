//! Taking an assembly apart: the call, its options and its outcome.

use glam::{DQuat, DVec3};

use super::{
    cell::Cell,
    sequence::Sequencer,
    task::{Clock, TIME_LIMIT},
};
use crate::{
    core::{
        engine::{Engine, Solid},
        error::{Error, Result, interference},
        exact::grid::Bounds,
        mesh::Mesh,
    },
    wings::assemblies::{Clearance, stability::StabilityOptions, structure::Structure},
};

/// Options for [`Engine::disassemble`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DisassemblyOptions {
    /// How many parts never move, counted from the first. They stay together.
    pub fixed: usize,
    /// Whether every stage must also stand, with the friction, gravity and densities of these options. Their other fields are not
    /// used. Unless parts are fixed, the assembly stands on a ground, and no part may pass through that.
    pub stable: Option<StabilityOptions>,
    /// The search gives up after this many seconds. The default is 60.
    pub time_limit: f64,
    /// The same seed gives the same steps on any processor. Another seed may give others.
    pub seed: u64,
}

/// How an assembly comes apart. Read backwards, it tells how to put it together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Disassembly {
    /// Whether the steps leave each part by itself, but for the fixed parts.
    pub is_apart: bool,
    /// The steps that were found, in order.
    pub steps: Vec<DisassemblyStep>,
    /// The groups that are still together after the steps.
    pub locked: Vec<Lock>,
}

/// One step, which splits a group of parts in two.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DisassemblyStep {
    /// The indices of the parts that move, as one body.
    pub parts: Vec<usize>,
    /// The other parts of the group, which stay.
    pub past: Vec<usize>,
    /// A [path](crate::Plan::path) from where the parts are in the assembly, until their convex hull is apart from that of the others.
    pub path: Vec<[[f64; 4]; 3]>,
}

/// Parts that did not come apart.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lock {
    /// The indices of the parts.
    pub parts: Vec<usize>,
    /// Whether it is proved that they cannot. If not, more time may find a way.
    pub is_proved: bool,
    /// A proof is `enclosed` for a part in a sealed cavity, `linked` for parts like the links of a chain, `fitted` for faces that
    /// allow no motion at all, or `falls` for an assembly that was to stand and does not. Without a proof, the reason is `unstable`
    /// if every order that was tried leaves a stage that falls, and else `not found`.
    pub reason: &'static str,
}

impl Default for DisassemblyOptions {
    fn default() -> Self {
        Self { fixed: 0, stable: None, time_limit: TIME_LIMIT, seed: 0 }
    }
}

impl Engine {
    /// Finds an order in which the parts of an assembly come out, and a path for each. Parts may touch, and slide along each other.
    ///
    /// ```
    /// use dedge::{Device, Engine, Tree};
    ///
    /// let engine = Engine::new(&Device::Cpu)?;
    /// let peg = Tree::cuboid([1.0; 3], [2.0, 2.0, 5.0]);
    /// let block = Tree::cuboid([0.0; 3], [3.0; 3]) - peg.clone();
    /// let outcome = engine.disassemble(&engine.evaluate_all([&block, &peg], &Default::default())?, &Default::default())?;
    /// assert!(outcome.is_apart);
    /// assert_eq!(outcome.steps[0].parts, [1]);
    /// # Ok::<(), dedge::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidAssembly`] for an empty part or an option out of range, and the errors of [`stability`](Self::stability).
    pub fn disassemble<'a>(
        &self,
        parts: impl IntoIterator<Item = &'a Solid>,
        options: &DisassemblyOptions,
    ) -> Result<Disassembly> {
        let parts = Vec::from_iter(parts);
        let names = Vec::from_iter((0..parts.len()).map(|place| format!("the part at place {place}")));
        self.disassemble_named(&names, &parts, options)
    }

    pub(crate) fn disassemble_named(
        &self,
        names: &[String],
        parts: &[&Solid],
        options: &DisassemblyOptions,
    ) -> Result<Disassembly> {
        Clock::check_limit(options.time_limit)?;
        let statics = StabilityOptions { fixed: options.fixed, ..options.stable.clone().unwrap_or_default() };
        statics.check_for(parts.len()).map_err(Error::InvalidAssembly)?;
        self.run("compute", |machine, watch| {
            let clock = Clock::start(options.time_limit, watch.between(0.05, 1.0));
            let Clearance { interferences, contacts, .. } =
                self.fit(machine, parts, None, watch.between(0.0, 0.05))?;
            if let Some(clash) = interferences.first() {
                return Err(interference(clash.parts, clash.volume));
            }
            let mut meshes = self.meshes_to_move(machine, parts, names)?;
            let structure = options.stable.is_some().then(|| {
                Structure::new(&Vec::from_iter(meshes.iter().map(|(mesh, _)| mesh)), &contacts, &statics)
            });
            if structure.is_some() {
                meshes.extend(grounds(&meshes, statics.up())?);
            }
            let cell = Cell::new(machine, meshes, 0.0)?;
            Sequencer::new(
                machine,
                &cell,
                parts.len(),
                &contacts,
                structure.as_ref(),
                statics.up(),
                options,
                clock,
            )
            .run()
        })
    }
}

/// For each part, a slab that is wider than any path and whose top is level with the part's lowest point.
fn grounds(parts: &[(Mesh, f64)], up: DVec3) -> Result<Vec<(Mesh, f64)>> {
    let all = parts.iter().map(|(mesh, _)| mesh.used_bounds()).fold(Bounds::EMPTY, Bounds::join);
    let (middle, size, turn) =
        ((all.low + all.high) / 2.0, all.size(), DQuat::from_rotation_arc(DVec3::Z, up));
    let ground = |(mesh, reach): &(Mesh, f64)| {
        let top = middle + up * (Structure::lowest(mesh, up) - middle.dot(up));
        let corner = |i: u32| {
            let [x, y, z] = [4, 2, 1].map(|bit| f64::from(u8::from(i & bit != 0)));
            (top + turn * DVec3::new(16.0 * x - 8.0, 16.0 * y - 8.0, z - 1.0) * size).to_array()
        };
        let quads = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];
        Ok((Mesh::from_polygons(&Vec::from_iter((0..8).map(corner)), quads)?, *reach))
    };
    parts.iter().map(ground).collect()
}
