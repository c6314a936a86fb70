//! Triangulates a plane region from its directed edges, given in any order, in O(n log n) exact tests.
//!
//! The region lies to the left of each edge. It may have holes, several pieces, vertices where it
//! touches itself, slits (an edge and its reverse) and isolated vertices. No triangle is flat.

use super::planar::{Point, turn};

const NO_LINK: u32 = u32::MAX;

/// The edges cross, or do not close.
#[derive(Debug)]
pub struct NotARegion;

/// An edge from its earlier vertex to its later one.
#[derive(Clone, Copy)]
struct Edge {
    from: u32,
    to: u32,
    /// Whether the region lies above it.
    is_floor: bool,
}

/// A piece of the region that the sweep line crosses. What is triangulated so far ends at a chain of
/// links from the floor's start up to the ceiling's, which is reflex everywhere but at its `tip`.
#[derive(Clone, Copy)]
struct Strip {
    floor: Edge,
    ceiling: Edge,
    tip: u32,
}

/// Links are only followed away from a tip, so chains can share them.
#[derive(Clone, Copy)]
struct Link {
    vertex: u32,
    below: u32,
    above: u32,
}

struct Sweep<'a> {
    points: &'a [Point<'a>],
    /// From the bottom up.
    strips: Vec<Strip>,
    links: Vec<Link>,
    triangles: Vec<[u32; 3]>,
}

/// Counter-clockwise triangles, as indices into `points`, which are distinct.
pub fn triangulate(points: &[Point], edges: &[[u32; 2]]) -> Result<Vec<[u32; 3]>, NotARegion> {
    let mut order: Vec<u32> = (0..points.len() as u32).collect();
    order.sort_unstable_by(|&a, &b| points[a as usize].compare(&points[b as usize]));
    let mut ranks = vec![0; points.len()];
    (0..).zip(&order).for_each(|(rank, &point)| ranks[point as usize] = rank);
    let points: Vec<_> = order.iter().map(|&point| points[point as usize]).collect();

    let ranked = edges.iter().map(|edge| edge.map(|end| ranks[end as usize])).filter(|[a, b]| a != b);
    let mut edges: Vec<_> =
        ranked.map(|[a, b]| Edge { from: a.min(b), to: a.max(b), is_floor: a < b }).collect();
    edges.sort_unstable_by_key(|edge| (edge.from, edge.to, edge.is_floor));

    let capacity = edges.len();
    let mut sweep = Sweep {
        points: &points,
        strips: Vec::new(),
        links: Vec::with_capacity(2 * capacity),
        triangles: Vec::with_capacity(capacity),
    };
    let mut waiting = edges.as_mut_slice();
    for vertex in 0..points.len() as u32 {
        let count = waiting.iter().take_while(|edge| edge.from == vertex).count();
        let (starting, rest) = waiting.split_at_mut(count);
        // Stable, so that a slit's ceiling stays below its floor.
        starting.sort_by(|a, b| sweep.turn(vertex, b.to, a.to).cmp(&0));
        sweep.visit(vertex, starting)?;
        waiting = rest;
    }
    if !sweep.strips.is_empty() {
        return Err(NotARegion);
    }
    sweep.triangles.iter_mut().flatten().for_each(|corner| *corner = order[*corner as usize]);
    Ok(sweep.triangles)
}

impl Sweep<'_> {
    fn turn(&self, a: u32, b: u32, c: u32) -> i32 {
        let point = |vertex: u32| &self.points[vertex as usize];
        if b == c { 0 } else { turn(point(a), point(b), point(c)) }
    }

    fn link(&mut self, link: Link) -> u32 {
        self.links.push(link);
        self.links.len() as u32 - 1
    }

    /// Replaces the strips that `vertex` touches with those that go on from it.
    fn visit(&mut self, vertex: u32, starting: &[Edge]) -> Result<(), NotARegion> {
        let side = |edge: Edge| self.turn(edge.from, edge.to, vertex);
        let first = self.strips.partition_point(|strip| side(strip.ceiling) > 0);
        let end = first + self.strips[first..].iter().take_while(|strip| side(strip.floor) >= 0).count();

        // The floor and the chain that go on below the vertex, and the ceiling and chain above it.
        let (mut lower, mut upper) = (None, None);
        for i in first..end {
            let Strip { floor, ceiling, tip } = self.strips[i];
            let (below, above) = (self.cut(tip, vertex, Way::Down), self.cut(tip, vertex, Way::Up));
            let Link { below: beyond_below, .. } = self.links[below as usize];
            let Link { above: beyond_above, .. } = self.links[above as usize];
            match floor.to == vertex {
                true if beyond_below == NO_LINK => {}
                false if i == first && self.turn(floor.from, floor.to, vertex) > 0 => {
                    lower = Some((floor, below))
                }
                _ => return Err(NotARegion),
            }
            match ceiling.to == vertex {
                true if beyond_above == NO_LINK => {}
                false if i + 1 == end && self.turn(ceiling.from, ceiling.to, vertex) < 0 => {
                    upper = Some((ceiling, above))
                }
                _ => return Err(NotARegion),
            }
        }

        let loose = starting.iter().map(|&edge| (edge, NO_LINK));
        let mut sides = lower.into_iter().chain(loose).chain(upper);
        let mut place = first;
        while let Some((floor, below)) = sides.next() {
            let Some((ceiling, above)) = sides.next().filter(|(edge, _)| floor.is_floor && !edge.is_floor)
            else {
                return Err(NotARegion);
            };
            let strip = Strip { floor, ceiling, tip: self.link(Link { vertex, below, above }) };
            if place < end {
                self.strips[place] = strip
            } else {
                self.strips.insert(place, strip)
            }
            place += 1;
        }
        self.strips.drain(place.min(end)..end);
        Ok(())
    }

    /// Joins `vertex` to as much of a chain as it sees from the tip. Returns the last link that it sees.
    fn cut(&mut self, tip: u32, vertex: u32, way: Way) -> u32 {
        let mut last = tip;
        loop {
            let Link { vertex: near, below, above } = self.links[last as usize];
            let next = if way == Way::Down { below } else { above };
            let Some(&Link { vertex: far, .. }) = self.links.get(next as usize) else { return last };
            let [low, high] = if way == Way::Down { [far, near] } else { [near, far] };
            if self.turn(low, vertex, high) <= 0 {
                return last;
            }
            self.triangles.push([low, vertex, high]);
            last = next;
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Down,
    Up,
}
