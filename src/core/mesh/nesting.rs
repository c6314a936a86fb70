//! Tells cavities from shells that are inside out, by what lies within what.

use glam::{DVec2, DVec3, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Mesh,
    search::{Tree, overlapping_pairs},
    topology::{Edges, Sets},
};
use crate::core::exact::grid::Bounds;

/// The volume that a shell has in common with others is estimated along so many lines.
const LINES: usize = 64;
/// A shell lies in others if they hold this share of its volume. Less is the overlap of a tight fit.
const WITHIN: f64 = 1.0 / 16.0;
/// A shell is wholly inside another that holds this share of its volume.
const WHOLLY: f64 = 0.999;

/// Triangles that are connected through edges, and the volume that they enclose.
pub struct Shell {
    pub triangles: Vec<usize>,
    pub bounds: Bounds,
    pub volume: f64,
}

pub fn shells(mesh: &Mesh) -> Vec<Shell> {
    let mut sets = Sets::new(mesh.triangles.len());
    for edge in Edges::of(&mesh.triangles).iter() {
        edge.sides().zip(edge.sides().skip(1)).for_each(|((a, _), (b, _))| sets.unite(a / 3, b / 3));
    }
    let shell = |triangles: Vec<usize>| {
        let corners = || triangles.iter().map(|&i| mesh.corners_of(mesh.triangles[i]));
        let bounds = Bounds::of(corners().flatten().map(Into::into));
        let volume = corners().map(|[a, b, c]| (a - bounds.low).dot((b - a).cross(c - a)) / 6.0).sum();
        Shell { triangles, bounds, volume }
    };
    sets.groups().into_iter().map(shell).collect()
}

/// Turns over each shell that faces inward and has no material around it, with all that lies within it. Returns how many.
pub fn orient_shells(mesh: &mut Mesh) -> usize {
    let mut shells = shells(mesh);
    if shells.iter().all(|shell| shell.volume >= 0.0) {
        return 0;
    }
    shells.sort_by(|a, b| b.volume.abs().total_cmp(&a.volume.abs()));
    let mut is_turned = Vec::<bool>::new();
    for (shell, shares) in shells.iter().zip(shares_within_larger(mesh, &shells)) {
        let innermost = shares.iter().rfind(|(_, share)| *share > 0.5);
        let follows = innermost.is_some_and(|&(larger, _)| is_turned[larger]);
        let faces_outward = |shell: &Shell, is_turned: bool| (shell.volume >= 0.0) != is_turned;
        let winding = |&(larger, share): &(usize, f64)| {
            if faces_outward(&shells[larger], is_turned[larger]) { share } else { -share }
        };
        let is_adrift = !faces_outward(shell, follows) && shares.iter().map(winding).sum::<f64>() < WITHIN;
        is_turned.push(follows != is_adrift);
    }
    let turned = Vec::from_iter(shells.iter().zip(is_turned).filter(|(_, is_turned)| *is_turned));
    turned.iter().flat_map(|(shell, _)| &shell.triangles).for_each(|&i| mesh.triangles[i].swap(1, 2));
    turned.len()
}

/// Makes each shell that lies wholly inside an odd number of others face inward. All others that lie inside any, and all that have any
/// inside them, face outward.
pub fn orient_by_depth(mesh: &mut Mesh) {
    let nests = nests(mesh);
    let mut is_nested = Vec::from_iter(nests.iter().map(|(_, hosts)| !hosts.is_empty()));
    nests.iter().flat_map(|(_, hosts)| hosts).for_each(|&host| is_nested[host] = true);
    for ((shell, hosts), is_nested) in nests.iter().zip(is_nested) {
        if is_nested && (shell.volume < 0.0) != (hosts.len() % 2 == 1) {
            shell.triangles.iter().for_each(|&i| mesh.triangles[i].swap(1, 2));
        }
    }
}

/// How many shells face outward, and lie wholly in the material of others.
pub fn count_buried(mesh: &Mesh) -> usize {
    let nests = nests(mesh);
    let winding = |hosts: &[usize]| hosts.iter().map(|&host| nests[host].0.volume.signum()).sum::<f64>();
    nests.iter().filter(|(shell, hosts)| shell.volume > 0.0 && winding(hosts) > 0.0).count()
}

/// The shells from the largest down, each with those that it is wholly inside. Empty if their boxes show that none is inside another.
fn nests(mesh: &Mesh) -> Vec<(Shell, Vec<usize>)> {
    let mut shells = shells(mesh);
    shells.sort_by(|a, b| b.volume.abs().total_cmp(&a.volume.abs()));
    let boxes = Vec::from_iter(shells.iter().map(|shell| shell.bounds));
    let may_hold = |host: usize, own: usize| {
        let around = boxes[host].padded((1.0 - WHOLLY) * boxes[own].size());
        around.low.cmple(boxes[own].low).all() && around.high.cmpge(boxes[own].high).all()
    };
    if overlapping_pairs(&boxes, |[a, b], found| found.extend(may_hold(a.min(b), a.max(b)).then_some(())))
        .is_empty()
    {
        return Vec::new();
    }
    let hosts = |(own, shares): (usize, Vec<(usize, f64)>)| {
        let holding = shares.into_iter().filter(|&(host, share)| share >= WHOLLY && may_hold(host, own));
        holding.map(|(host, _)| host).collect()
    };
    let shares = shares_within_larger(mesh, &shells);
    shells.into_iter().zip(shares.into_iter().enumerate().map(hosts)).collect()
}

/// For each shell, the earlier ones that hold some of its volume, in order, each with the share that it holds.
fn shares_within_larger(mesh: &Mesh, shells: &[Shell]) -> Vec<Vec<(usize, f64)>> {
    let mut has_neighbour = vec![false; shells.len()];
    let boxes = Vec::from_iter(shells.iter().map(|shell| shell.bounds));
    overlapping_pairs(&boxes, |[a, b], found| found.push(a.max(b)))
        .into_iter()
        .for_each(|later| has_neighbour[later] = true);
    if !has_neighbour.contains(&true) {
        return vec![Vec::new(); shells.len()];
    }
    let mut owners = vec![0; mesh.triangles.len()];
    shells
        .iter()
        .enumerate()
        .for_each(|(owner, shell)| shell.triangles.iter().for_each(|&i| owners[i] = owner));
    let tree = Tree::new(&Vec::from_iter(mesh.corners().map(|corners| Bounds::of(corners.map(Into::into)))));

    let shares = |(own, shell): (usize, &Shell)| {
        let (mut lengths, mut total) = (FxHashMap::<usize, f64>::default(), 0.0);
        for line in lines_through(mesh, shell).into_iter().filter(|_| has_neighbour[own]) {
            let mut crossings = Vec::new();
            let reach = Bounds::of([f64::MIN, shell.bounds.high.x].map(|x| [x, line.x, line.y]));
            tree.overlapping(&reach, &mut |i| {
                let is_around = owners[i] <= own && boxes[owners[i]].overlaps(&shell.bounds);
                crossings.extend(
                    crossing(mesh.corners_of(mesh.triangles[i]), line)
                        .filter(|_| is_around)
                        .map(|(x, way)| (x, way, owners[i])),
                );
            });
            crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut windings = FxHashMap::<usize, i32>::default();
            for pair in crossings.windows(2) {
                let ((from, way, owner), (to, ..)) = (pair[0], pair[1]);
                *windings.entry(owner).or_default() += way;
                windings.retain(|_, winding| *winding != 0);
                if windings.contains_key(&own) {
                    total += to - from;
                    windings
                        .keys()
                        .filter(|&&other| other != own)
                        .for_each(|&other| *lengths.entry(other).or_default() += to - from);
                }
            }
        }
        let mut shares = Vec::from_iter(
            lengths.into_iter().map(|(other, length)| (other, length / f64::max(total, f64::MIN_POSITIVE))),
        );
        shares.sort_by_key(|(other, _)| *other);
        shares
    };
    shells.par_iter().enumerate().map(shares).collect()
}

/// The y and z of lines along x, spread evenly over the shadow of the shell's triangles.
fn lines_through(mesh: &Mesh, shell: &Shell) -> Vec<DVec2> {
    let shadows = || shell.triangles.iter().map(|&i| mesh.corners_of(mesh.triangles[i]).map(DVec3::yz));
    let area = |[a, b, c]: [DVec2; 3]| (b - a).perp_dot(c - a).abs();
    let (spacing, mut passed, mut lines) = (shadows().map(area).sum::<f64>() / LINES as f64, 0.0, Vec::new());
    for corners @ [a, b, c] in shadows() {
        passed += area(corners);
        while lines.len() < LINES && (lines.len() as f64 + 0.5) * spacing < passed {
            // The multiples of these numbers fill a square evenly, and lie on no simple line.
            let share = (DVec2::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2)
                * (lines.len() + 1) as f64)
                .fract();
            let share = if share.element_sum() > 1.0 { 1.0 - share } else { share };
            lines.push(a + (b - a) * share.x + (c - a) * share.y);
        }
    }
    lines
}

/// The x at which a line along x passes through a triangle, and which way that faces.
fn crossing(corners: [DVec3; 3], line: DVec2) -> Option<(f64, i32)> {
    let [a, b, c] = corners.map(|corner| corner.yz() - line);
    let weights = DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
    let way = i32::from(weights.min_element() > 0.0) - i32::from(weights.max_element() < 0.0);
    (way != 0)
        .then(|| (DVec3::from(corners.map(|corner| corner.x)).dot(weights) / weights.element_sum(), way))
}
