//! The schedule of a fragment: the imports and Booleans that can affect its results, once its leaves are
//! meshes.

use super::{
    hull::hull,
    leaf::PlacedLeaf,
    plan::{Fragment, Step},
    terms::bounds_of,
};
use crate::core::{
    boolean::Operation,
    exact::grid::{Bounds, Grid},
    flush::Tolerance,
    mesh::Mesh,
    warning::Warning,
};

/// Leaves are clipped if their extent is this many times that of the results, which keeps the grid fine.
const TOO_COARSE: f64 = 64.0;

pub enum Task<'a> {
    /// Nothing needs this step.
    Idle,
    Import(Box<PlacedLeaf<'a>>),
    /// A Boolean on the results of two or more tasks, which come later in the list.
    Combine(Operation, Vec<usize>),
}

pub struct Schedule<'a> {
    pub tasks: Vec<Task<'a>>,
    /// The tasks that give the results.
    pub roots: Vec<usize>,
    /// What the grid must hold.
    pub extent: Bounds,
    /// The flush tolerance of each result.
    pub tolerances: Vec<Tolerance>,
    /// For results by their places, warnings about leaves that are not among the tasks.
    pub warnings: Vec<(usize, Warning)>,
}

/// Whether solids in these boxes can have volume in common. Snapping is monotone, so it gives them none.
fn share_volume(a: Bounds, b: Bounds) -> bool {
    a.low.max(b.low).cmplt(a.high.min(b.high)).all()
}

/// The result of a hull's fragment, from all its leaves.
pub fn hull_of(leaves: Vec<Option<PlacedLeaf>>) -> Mesh {
    let meshes = || leaves.iter().flatten().map(|leaf| &leaf.mesh);
    let corners = meshes().flat_map(|mesh| {
        let mut is_new = vec![true; mesh.vertices.len()];
        let used = mesh.triangles.as_flattened().iter().map(|&corner| corner as usize);
        used.filter(move |&corner| std::mem::take(&mut is_new[corner])).map(|corner| mesh.vertices[corner])
    });
    let bounds = leaves.iter().flatten().map(|leaf| leaf.bounds).fold(Bounds::EMPTY, Bounds::join);
    let warnings = meshes().flat_map(|mesh| mesh.warnings.iter().cloned()).collect();
    Mesh { warnings, ..hull(corners.collect(), Grid::covering(bounds)) }
}

impl<'a> Schedule<'a> {
    /// `leaves` has an entry for each of the fragment's steps. `tolerance` turns a rounding error, in the
    /// whole tree's units, into a flush tolerance.
    pub fn new(
        fragment: &Fragment,
        mut leaves: Vec<Option<PlacedLeaf<'a>>>,
        tolerance: impl Fn(f64) -> Tolerance,
    ) -> Self {
        let pruner = Pruner::new(fragment, &leaves);
        let nothing = fragment.steps.len();
        let live = |step: usize| if share_volume(pruner.bounds[step], pruner.reach) { step } else { nothing };
        let mut roots: Vec<_> = (0..fragment.roots).map(live).collect();
        let mut is_needed = vec![false; nothing + 1];
        roots.iter().for_each(|&root| is_needed[root] = true);

        leaves.push(Some(PlacedLeaf::empty()));
        let task = |(step, leaf): (usize, Option<PlacedLeaf<'a>>)| match (leaf, fragment.steps.get(step)) {
            _ if !is_needed[step] => Task::Idle,
            (None, Some(&Step::Operation(operation, _))) => {
                let operands: Vec<_> = pruner.operands(step, operation).into_iter().map(live).collect();
                let operands = if operands.is_empty() { vec![nothing] } else { operands };
                operands.iter().for_each(|&operand| is_needed[operand] = true);
                Task::Combine(operation, operands)
            }
            (leaf, _) => leaf.map_or(Task::Idle, |leaf| Task::Import(leaf.into())),
        };
        let mut tasks: Vec<_> = leaves.into_iter().enumerate().map(task).collect();
        skip_lone_operands(&mut tasks, &mut roots);

        let tolerance = |(&rounding, bounds): (&f64, &Bounds)| {
            tolerance(rounding * fragment.scale)
                .scaled(fragment.scale.recip())
                .within(bounds.common(pruner.reach).size())
        };
        let tolerances = fragment.roundings.iter().zip(&pruner.bounds).map(tolerance).collect();
        let mut schedule = Self { tasks, roots, extent: pruner.reach, tolerances, warnings: Vec::new() };
        let everything = schedule.leaves().map(|(_, leaf)| leaf.bounds).fold(Bounds::EMPTY, Bounds::join);
        let is_lopsided = pruner.reach.size() * TOO_COARSE < everything.size();
        schedule.extent =
            if is_lopsided { pruner.reach.padded(pruner.reach.size() / 4.0) } else { everything };
        schedule
    }

    /// The leaves to import, each with the number of its task.
    pub fn leaves(&mut self) -> impl Iterator<Item = (usize, &mut PlacedLeaf<'a>)> {
        self.tasks.iter_mut().enumerate().filter_map(|(number, task)| match task {
            Task::Import(leaf) => Some((number, &mut **leaf)),
            _ => None,
        })
    }

    /// For each task, the length of the longest chain of Booleans that ends with it.
    pub fn levels(&self) -> Vec<usize> {
        let mut levels = vec![0; self.tasks.len()];
        for (number, task) in self.tasks.iter().enumerate().rev() {
            if let Task::Combine(_, operands) = task {
                levels[number] = 1 + operands.iter().map(|&operand| levels[operand]).max().unwrap_or(0);
            }
        }
        levels
    }
}

/// Replaces each operation that has one operand by that operand.
fn skip_lone_operands(tasks: &mut [Task], roots: &mut [usize]) {
    let mut names: Vec<_> = (0..tasks.len()).collect();
    for (number, task) in tasks.iter_mut().enumerate().rev() {
        if let Task::Combine(_, operands) = task {
            operands.iter_mut().for_each(|operand| *operand = names[*operand]);
            if let [only] = operands[..] {
                (names[number], *task) = (only, Task::Idle);
            }
        }
    }
    roots.iter_mut().for_each(|root| *root = names[*root]);
}

struct Pruner<'f, 'a> {
    steps: &'f [Step<'a>],
    bounds: Vec<Bounds>,
    /// How many times each step is an operand.
    uses: Vec<u32>,
    /// A box around every part of the results that matters.
    reach: Bounds,
}

impl<'f, 'a> Pruner<'f, 'a> {
    fn new(fragment: &'f Fragment<'a>, leaves: &[Option<PlacedLeaf>]) -> Self {
        let mut bounds: Vec<_> =
            leaves.iter().map(|leaf| leaf.as_ref().map_or(Bounds::EMPTY, |p| p.bounds)).collect();
        let mut uses = vec![0; bounds.len()];
        for (number, step) in fragment.steps.iter().enumerate().rev() {
            if let Step::Operation(operation, operands) = step {
                bounds[number] = bounds_of(*operation, operands.iter().map(|&operand| bounds[operand]));
                operands.iter().for_each(|&operand| uses[operand] += 1);
            }
        }
        // Padded, because the window and the leaves were computed with different rounding errors.
        let window = fragment.window.padded(fragment.window.size() / 64.0);
        let reach = bounds[..fragment.roots].iter().copied().fold(Bounds::EMPTY, Bounds::join).common(window);
        Self { steps: &fragment.steps, bounds, uses, reach }
    }

    /// A step's operands, with nested operations flattened into it, so that a chain of n takes log n rounds.
    /// Operands whose boxes show that they change nothing are left out.
    fn operands(&self, step: usize, operation: Operation) -> Vec<usize> {
        let region = self.bounds[step].common(self.reach);
        let (mut found, mut pending) = (Vec::new(), vec![step]);
        while let Some(next) = pending.pop() {
            let is_cutter = operation == Operation::Subtract && !found.is_empty();
            let absorbed = if is_cutter { Operation::Union } else { operation };
            match &self.steps[next] {
                _ if !share_volume(self.bounds[next], region) => {}
                Step::Operation(inner, operands)
                    if next == step || (*inner == absorbed && self.uses[next] == 1) =>
                {
                    pending.extend(operands.iter().rev());
                }
                _ => found.push(next),
            }
        }
        found
    }
}
