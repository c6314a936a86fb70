//! Finds the clear points inside faces and cubes of the lattice: where a crease passes through a face, where three creases meet,
//! and the corners of bodies that are too thin to touch an edge.
//!
//! The tangents that are known cut the face or cube down to a convex polytope. If a vertex of that polytope sticks out beyond the
//! samples, a search from there either accepts it as a sample, or finds a nearer triangle whose tangent cuts it off.

use dedge_machine::Machine;
use glam::{DMat3, DVec3, IVec3};
use smallvec::SmallVec;

use super::{Field, Sample, Tangent, corners::Corner, cubes::Samples, hulls};
use crate::core::error::Result;

/// A face or cube gets at most this many searches.
const MOST_ROUNDS: usize = 20;
/// No true polytope has more vertices. Rounding can make more, where many planes nearly coincide.
const MOST_VERTICES: usize = 128;
/// The cosine of 20 degrees. A sharper crease is followed however little it sticks out.
const SHARP: f64 = 0.94;
/// Tangents whose normals have a greater product are taken as one, if they are about as high.
const PARALLEL: f64 = 1.0 - 1e-6;
/// The low bits of a set of planes stand for the six walls of a cube, and the others for tangents.
const WALLS: usize = 6;

/// A face or a cube, with the samples on its boundary.
pub struct Room<'a> {
    /// In the order of their coordinates' bits, so the first is the lowest.
    pub corners: SmallVec<[&'a Corner; 8]>,
    pub samples: SmallVec<[&'a Sample; 12]>,
    /// The axis that a face is square to.
    pub level_axis: Option<usize>,
}

impl Room<'_> {
    pub fn clear_cells(&self) -> impl Iterator<Item = IVec3> {
        let corners = self.corners.iter().filter(|corner| corner.foot.is_none()).map(|corner| corner.cell);
        corners.chain(self.samples.iter().map(|sample| sample.cell))
    }
}

/// A vertex of a polytope, and the three planes that it lies on.
#[derive(Clone, Copy)]
struct Vertex {
    point: DVec3,
    planes: u64,
}

/// The search of one room.
struct Quest {
    room: u32,
    level_axis: Option<usize>,
    /// The room's lowest and highest cell.
    ends: [IVec3; 2],
    /// The room as a polytope.
    corners: SmallVec<[Vertex; 8]>,
    tangents: Vec<Tangent>,
    /// The clear points, on the boundary and inside.
    cells: Vec<IVec3>,
    found: Vec<Sample>,
    /// The planes of the vertices that need no more thought.
    settled: Vec<u64>,
    /// Where it searches from next.
    probe: Vertex,
}

impl Field<'_> {
    /// The samples inside each room.
    pub(super) fn creases<'a>(
        &self,
        machine: &Machine,
        rooms: impl ExactSizeIterator<Item = Room<'a>>,
    ) -> Result<Samples> {
        let (count, mut done) = (rooms.len(), Vec::new());
        let mut quests =
            Vec::from_iter((0..).zip(rooms).filter_map(|(number, room)| self.quest(number, &room)));
        for _ in 0..MOST_ROUNDS {
            done.extend(
                quests.extract_if(.., |quest| !self.aim(quest)).filter(|quest| !quest.found.is_empty()),
            );
            if quests.is_empty() {
                break;
            }
            let points = Vec::from_iter(quests.iter().map(|quest| quest.probe.point));
            let reach = self.levels.aim - self.threshold(true) / 2.0;
            for (quest, foot) in quests.iter_mut().zip(self.finder.feet(machine, &points, reach)?) {
                match foot.map(|foot| (foot.distance, Tangent::at(quest.probe.point, foot))) {
                    Some((_, tangent)) if self.exchange(quest, tangent) => {}
                    Some((distance, _)) if distance >= self.levels.least => self.accept(quest),
                    Some((_, tangent)) if quest.tangents.len() + WALLS < 64 => quest.tangents.push(tangent),
                    Some(_) => quest.settled.push(quest.probe.planes),
                    None => self.accept(quest),
                }
            }
        }
        let owned = done.into_iter().chain(quests).flat_map(
            |Quest { room, level_axis, cells, mut found, .. }| {
                // Both cubes of a face must have the same corners of its polygon.
                found.retain(|sample| {
                    level_axis.is_none_or(|axis| hulls::is_extreme(sample.cell, &cells, axis))
                });
                found.into_iter().map(move |sample| (room, sample))
            },
        );
        Ok(Samples::new(count, owned.collect()))
    }

    /// `None` if the room plainly has nothing to find.
    fn quest(&self, number: u32, room: &Room) -> Option<Quest> {
        let low = room.corners[0].cell;
        let missed = self.missed.get(&(low, room.level_axis)).map_or(&[][..], Vec::as_slice);
        let own = || missed.iter().chain(room.samples.iter().copied()).flat_map(|sample| &sample.tangents);
        let cells = room.samples.iter().map(|sample| sample.cell);
        let centre = match room.samples.len() {
            0 => self
                .position(room.corners[0].cell)
                .midpoint(self.position(room.corners[room.corners.len() - 1].cell)),
            count => cells.map(|cell| self.position(cell)).sum::<DVec3>() / count as f64,
        };
        let of_corners = || room.corners.iter().filter_map(|corner| self.tangent_at(corner));
        let is_plain = match room.samples.is_empty() {
            true => of_corners().any(|tangent| {
                room.corners.iter().all(|corner| tangent.height(self.position(corner.cell)) < self.levels.aim)
            }),
            false => !self.has_crease(&room.samples) && !self.may_have_dimple(&room.samples, centre),
        };
        if is_plain && missed.is_empty() {
            return None;
        }

        let mut tangents = Vec::<Tangent>::new();
        // A tangent strays from a round offset by the square of the way from where it touches, so all are taken at the centre.
        for triangle in own().copied().chain(of_corners()).map(|tangent| tangent.triangle).take(32) {
            if tangents.iter().any(|known| known.triangle == triangle) {
                continue;
            }
            let tangent = self.tangent(triangle, centre);
            let is_same = |known: &Tangent| {
                known.normal.dot(tangent.normal) > PARALLEL
                    && known.height(tangent.foot).abs() < self.levels.shallow
            };
            tangents.extend((!tangents.iter().any(is_same)).then_some(tangent));
        }
        let vertex = |corner: &&Corner| Vertex {
            point: self.position(corner.cell),
            planes: (0..3).map(|axis| 1 << (2 * axis + usize::from(corner.cell[axis] != low[axis]))).sum(),
        };
        let corners: SmallVec<_> = room.corners.iter().map(vertex).collect();
        Some(Quest {
            room: number,
            level_axis: room.level_axis,
            ends: [low, room.corners[room.corners.len() - 1].cell],
            probe: corners[0],
            corners,
            tangents,
            cells: room.clear_cells().chain(missed.iter().map(|sample| sample.cell)).collect(),
            found: missed.to_vec(),
            settled: Vec::new(),
        })
    }

    /// Whether any sample stands above the tangent at another. On a smooth, round surface each lies below all others' tangents.
    fn has_crease(&self, samples: &[&Sample]) -> bool {
        samples.iter().any(|sample| {
            let (point, normal) = (self.position(sample.cell), sample.tangents[0].normal);
            samples.iter().flat_map(|other| &other.tangents).any(|tangent| {
                let is_sharp = tangent.normal.dot(normal) < SHARP;
                tangent.height(point) - self.levels.aim > self.threshold(is_sharp) * 2.0
            })
        })
    }

    /// Two round offsets may meet in a crease that neither's tangent shows. They cannot if both come near enough to the centre.
    fn may_have_dimple(&self, samples: &[&Sample], centre: DVec3) -> bool {
        let most = self.levels.most - 2.0 * self.levels.shallow;
        let is_near = |tangent: &Tangent| self.is_within(most, centre, tangent);
        !samples.iter().all(|sample| sample.tangents.iter().any(is_near))
    }

    fn threshold(&self, is_sharp: bool) -> f64 {
        if is_sharp { self.levels.flatness.max(2.0 * self.grid.step) } else { self.levels.shallow }
    }

    /// Chooses the vertex that sticks out the most as the next probe. Returns false if none sticks out.
    fn aim(&self, quest: &mut Quest) -> bool {
        let mut vertices: SmallVec<[Vertex; 16]> = quest.corners[..].into();
        for (bit, tangent) in (WALLS..).zip(&quest.tangents) {
            clip(&mut vertices, |point| tangent.height(point) - self.levels.aim, 1 << bit);
            vertices.truncate(MOST_VERTICES);
        }
        let lead = |vertex: &Vertex| {
            let own: SmallVec<[_; 3]> =
                tangents_of(vertex.planes).map(|i| quest.tangents[i].normal).collect();
            let inward = own.iter().sum::<DVec3>() / own.len().max(1) as f64;
            let leads = quest.cells.iter().map(|&cell| (self.position(cell) - vertex.point).dot(inward));
            let is_sharp =
                own.len() > 1 && (0..own.len()).all(|i| own[i].dot(own[(i + 1) % own.len()]) < SHARP);
            leads.fold(self.side(), f64::min) - self.threshold(is_sharp)
        };
        let open = vertices.iter().filter(|vertex| !quest.settled.contains(&vertex.planes));
        match open.map(|vertex| (lead(vertex), vertex)).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((lead, &vertex)) if lead > 0.0 => {
                quest.probe = self.polished(quest, vertex).unwrap_or(vertex);
                true
            }
            _ => false,
        }
    }

    /// Moves a vertex from the tangents to the round offsets that they touch, by Newton's method, and renews those tangents.
    fn polished(&self, quest: &mut Quest, Vertex { mut point, planes }: Vertex) -> Option<Vertex> {
        let places: SmallVec<[_; 3]> = tangents_of(planes).collect();
        if places.len() + usize::from(quest.level_axis.is_some()) < 3 {
            return None;
        }
        let [low, high] = quest.ends.map(|cell| self.position(cell));
        for _ in 0..6 {
            let own: SmallVec<[_; 3]> =
                places.iter().map(|&place| self.tangent(quest.tangents[place].triangle, point)).collect();
            let (mut rows, mut excess) = ([DVec3::AXES[quest.level_axis.unwrap_or(0)]; 3], DVec3::ZERO);
            for (k, tangent) in own.iter().enumerate() {
                (rows[k], excess[k]) = (tangent.normal, tangent.height(point) - self.levels.aim);
            }
            if excess.abs().max_element() < self.grid.step / 2.0 {
                places.iter().zip(own).for_each(|(&place, tangent)| quest.tangents[place] = tangent);
                return Some(Vertex { point, planes });
            }
            let slopes = DMat3::from_cols(rows[0], rows[1], rows[2]).transpose();
            if slopes.determinant().abs() < 1e-9 {
                break;
            }
            let next = point - slopes.inverse() * excess;
            point = next.clamp(low, high);
            if point.distance(next) > self.grid.step {
                break;
            }
        }
        None
    }

    /// If a nearer triangle lies in one plane with a triangle of the probe, it takes that one's place. So a crease between flat faces
    /// is straight, however they are divided.
    fn exchange(&self, quest: &mut Quest, nearer: Tangent) -> bool {
        let [a, b, c] = self.finder.corners(nearer.triangle);
        let normal = (b - a).cross(c - a).normalize_or_zero();
        let is_mate = |&place: &usize| {
            let own = quest.tangents[place];
            own.triangle != nearer.triangle
                && own.normal.dot(nearer.normal) > SHARP
                && self
                    .finder
                    .corners(own.triangle)
                    .iter()
                    .all(|&corner| (corner - a).dot(normal).abs() <= self.threshold(true))
        };
        let mate = tangents_of(quest.probe.planes)
            .find(is_mate)
            .filter(|_| nearer.normal.dot(normal).abs() > PARALLEL);
        mate.map(|place| quest.tangents[place] = nearer).is_some()
    }

    /// The probe is clear. It is a sample unless it lies on the room's boundary, whose samples are settled.
    fn accept(&self, quest: &mut Quest) {
        let (Vertex { point, planes }, [low, high]) = (quest.probe, quest.ends);
        let tangents: SmallVec<_> = tangents_of(planes).map(|place| quest.tangents[place]).collect();
        let inset = (high - low).signum();
        let cell = self.grid.snap(point.into()).clamp(low + inset, high - inset);
        quest.settled.push(planes);
        if tangents.len() + usize::from(quest.level_axis.is_some()) == 3 && !quest.cells.contains(&cell) {
            quest.cells.push(cell);
            quest.found.push(Sample { cell, tangents });
        }
    }
}

/// The places of the tangents in a set of planes.
fn tangents_of(planes: u64) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(planes >> WALLS), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

/// Cuts off the part of a polytope that is below a plane. Two vertices are joined by an edge if they have two planes in common.
fn clip(vertices: &mut SmallVec<[Vertex; 16]>, height: impl Fn(DVec3) -> f64, plane: u64) {
    let heights: SmallVec<[f64; 16]> = vertices.iter().map(|vertex| height(vertex.point)).collect();
    if heights.iter().all(|&height| height >= 0.0) {
        return;
    }
    let old = std::mem::take(vertices);
    for (kept, &above) in old.iter().zip(&heights).filter(|(_, height)| **height >= 0.0) {
        vertices.push(*kept);
        for (lost, &below) in old.iter().zip(&heights) {
            let common = kept.planes & lost.planes;
            if below < 0.0 && common.count_ones() == 2 {
                vertices.push(Vertex {
                    point: kept.point.lerp(lost.point, above / (above - below)),
                    planes: common | plane,
                });
            }
        }
    }
}
