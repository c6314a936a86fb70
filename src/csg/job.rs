//! A frame whose leaves are known, reduced to the imports and Booleans that can affect its results.

use super::{
    hull::hull,
    piece::Piece,
    plan::{Frame, Step},
    terms::bounds_of,
};
use crate::{
    boolean::Operation,
    exact::grid::{Bounds, Grid},
    flush::Tolerance,
    mesh::Mesh,
};

/// Leaves that reach so many times farther than the results can are cut down, to spare the grid.
const TOO_COARSE: f64 = 64.0;

pub enum Task<'a> {
    /// Nothing needs this step.
    Idle,
    Import(Piece<'a>),
    /// On two or more later tasks.
    Combine(Operation, Vec<usize>),
}

pub struct Job<'a> {
    pub tasks: Vec<Task<'a>>,
    /// The tasks that give the results.
    pub roots: Vec<usize>,
    /// What the grid must hold.
    pub frame: Bounds,
    /// Beside the frame's results.
    pub tolerances: Vec<Tolerance>,
}

/// Whether solids in these boxes can have volume in common. Snapping is monotone, so it gives them none.
fn share_volume(a: Bounds, b: Bounds) -> bool {
    a.low.max(b.low).cmplt(a.high.min(b.high)).all()
}

/// The result of a hull's frame, from all its leaves.
pub fn hull_of(pieces: Vec<Option<Piece>>) -> Mesh {
    let meshes = || pieces.iter().flatten().map(|piece| &piece.mesh);
    let corners = meshes().flat_map(|mesh| {
        let mut is_new = vec![true; mesh.vertices.len()];
        let used = mesh.triangles.as_flattened().iter().map(|&corner| corner as usize);
        used.filter(move |&corner| std::mem::take(&mut is_new[corner])).map(|corner| mesh.vertices[corner])
    });
    let bounds = pieces.iter().flatten().map(|piece| piece.bounds).fold(Bounds::EMPTY, Bounds::join);
    hull(corners.collect(), Grid::covering(bounds))
}

impl<'a> Job<'a> {
    /// `pieces` is beside the frame's steps. `tolerance` is that for a rounding in the whole tree's units.
    pub fn new(
        frame: &Frame,
        mut pieces: Vec<Option<Piece<'a>>>,
        tolerance: impl Fn(f64) -> Tolerance,
    ) -> Self {
        let pruner = Pruner::new(frame, &pieces);
        let nothing = frame.steps.len();
        let live = |step: usize| if share_volume(pruner.bounds[step], pruner.reach) { step } else { nothing };
        let mut roots: Vec<_> = (0..frame.roots).map(live).collect();
        let mut is_needed = vec![false; nothing + 1];
        roots.iter().for_each(|&root| is_needed[root] = true);

        pieces.push(Some(Piece::empty()));
        let task = |(step, piece): (usize, Option<Piece<'a>>)| match (piece, frame.steps.get(step)) {
            _ if !is_needed[step] => Task::Idle,
            (None, Some(&Step::Operation(operation, _))) => {
                let operands: Vec<_> = pruner.operands(step, operation).into_iter().map(live).collect();
                let operands = if operands.is_empty() { vec![nothing] } else { operands };
                operands.iter().for_each(|&operand| is_needed[operand] = true);
                Task::Combine(operation, operands)
            }
            (piece, _) => piece.map_or(Task::Idle, Task::Import),
        };
        let mut tasks: Vec<_> = pieces.into_iter().enumerate().map(task).collect();
        skip_lone_operands(&mut tasks, &mut roots);

        let tolerance = |(&rounding, bounds): (&f64, &Bounds)| {
            tolerance(rounding * frame.scale)
                .scaled(frame.scale.recip())
                .within(bounds.common(pruner.reach).size())
        };
        let tolerances = frame.roundings.iter().zip(&pruner.bounds).map(tolerance).collect();
        let mut job = Self { tasks, roots, frame: pruner.reach, tolerances };
        let everything = job.pieces().map(|(_, piece)| piece.bounds).fold(Bounds::EMPTY, Bounds::join);
        let is_lopsided = pruner.reach.size() * TOO_COARSE < everything.size();
        job.frame = if is_lopsided { pruner.reach.padded(pruner.reach.size() / 4.0) } else { everything };
        job
    }

    /// Each with the number of its task.
    pub fn pieces(&mut self) -> impl Iterator<Item = (usize, &mut Piece<'a>)> {
        self.tasks.iter_mut().enumerate().filter_map(|(number, task)| match task {
            Task::Import(piece) => Some((number, piece)),
            _ => None,
        })
    }

    /// Leaves the only root's operation undone, and returns it. Its operands become the results.
    pub fn open_root(&mut self) -> Operation {
        let root = self.roots[0];
        let Task::Combine(operation, operands) = &mut self.tasks[root] else { return Operation::Union };
        let operation = *operation;
        (self.roots, self.tasks[root]) = (std::mem::take(operands), Task::Idle);
        operation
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

/// An operation on one operand is that operand.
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
    /// Holds all that matters of the results.
    reach: Bounds,
}

impl<'f, 'a> Pruner<'f, 'a> {
    fn new(frame: &'f Frame<'a>, pieces: &[Option<Piece>]) -> Self {
        let mut bounds: Vec<_> =
            pieces.iter().map(|piece| piece.as_ref().map_or(Bounds::EMPTY, |p| p.bounds)).collect();
        let mut uses = vec![0; bounds.len()];
        for (number, step) in frame.steps.iter().enumerate().rev() {
            if let Step::Operation(operation, operands) = step {
                bounds[number] = bounds_of(*operation, operands.iter().map(|&operand| bounds[operand]));
                operands.iter().for_each(|&operand| uses[operand] += 1);
            }
        }
        // The window was found with other roundings than the leaves were.
        let window = frame.window.padded(frame.window.size() / 64.0);
        let reach = bounds[..frame.roots].iter().copied().fold(Bounds::EMPTY, Bounds::join).common(window);
        Self { steps: &frame.steps, bounds, uses, reach }
    }

    /// A step's operands, with those of nested operations that it can take over, so that a chain of n takes
    /// log n rounds. Those whose boxes show that they change nothing are left out.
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
