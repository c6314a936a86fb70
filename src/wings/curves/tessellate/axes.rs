//! Coaxial solids of revolution get one *shared axis*: they are tessellated in one frame and at the same
//! angles. Axes that have a radius in common also share their number of angles. So equal cylinders have equal
//! facets, whether they are coaxial or cross each other, and a sphere's facets match those of a rod that it
//! caps.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::{
    expand::{Leaf, Profile, Shape},
    stretch,
};
use crate::{core::mesh::topology::Sets, wings::curves::surface::Frame};

/// The share of the tolerance that chords may use up, once around the axis and once along the profile.
const SAG: f64 = 0.45;

/// The shared axes of a tree's leaves, and which leaf is on which.
pub struct AxisLayout {
    pub axes: Vec<SharedAxis>,
    /// One for each leaf. `None` if the leaf is not a solid of revolution.
    pub profiles: Vec<Option<AxialProfile>>,
    pub slack: f64,
}

pub struct SharedAxis {
    /// The frame in which facets are made. It keeps the small errors of the tree's transforms, as the
    /// polyhedral leaves do.
    pub facet_frame: DAffine3,
    pub from_world: DAffine3,
    /// The frame of the true surfaces.
    pub frame: Frame,
    /// The steps in a quarter turn. It is even, so that diagonals have corners too.
    pub steps: f64,
    /// How much farther from the axis than their surfaces the corners of facets are.
    pub inflation: f64,
    pub radii: Vec<f64>,
    /// The angles that it shares with the cylinders of an imported solid, if any. They replace its even steps.
    pub stations: Vec<f64>,
    /// For each distinct line of the profiles, all the corners on it, from the bottom up.
    pub lines: Vec<Vec<DVec2>>,
    pub circles: Vec<(DVec2, f64)>,
}

/// A leaf as a profile about a shared axis.
pub struct AxialProfile {
    pub axis: usize,
    /// In the axis's coordinates. A polygon has no negative radius.
    pub profile: Profile,
    /// The line of each side, unless it is level; or the disc's circle.
    pub carriers: Vec<Option<usize>>,
    /// The steps in a quarter of a disc's circle.
    pub steps: f64,
}

impl AxisLayout {
    pub fn new(leaves: &[Leaf], slack: f64) -> Self {
        let mut layout = Self { axes: Vec::new(), profiles: leaves.iter().map(|_| None).collect(), slack };
        let mut revolved: Vec<_> = leaves
            .iter()
            .enumerate()
            .filter_map(|(number, leaf)| match &leaf.shape {
                Shape::Revolved(profile) => Some((number, profile)),
                _ => None,
            })
            .collect();
        // Polygons choose their axes first, then tori, and last spheres, which fit any axis through their
        // centre.
        revolved.sort_by_key(|(_, profile)| (matches!(profile, Profile::Disc { .. }), is_sphere(profile)));
        for (number, profile) in revolved {
            layout.profiles[number] = Some(layout.place_on_axis(profile, leaves[number].world));
        }
        layout.count_steps(leaves);
        layout
    }

    fn place_on_axis(&mut self, profile: &Profile, world: DAffine3) -> AxialProfile {
        let slack = self.slack;
        let fits = self
            .axes
            .iter()
            .enumerate()
            .filter_map(|(number, axis)| Some((number, axis.fit(profile, world, slack)?)));
        // A sphere fits every axis through its centre, and best one that has its radius.
        let shares_radius = |(number, fitted): &(usize, Profile)| match fitted {
            Profile::Disc { radius, .. } => {
                self.axes[*number].radii.iter().any(|known| (known - radius).abs() <= slack)
            }
            Profile::Polygon(_) => true,
        };
        let (number, fitted) = fits.min_by_key(|fit| !shares_radius(fit)).unwrap_or_else(|| {
            let (axis, fitted) = SharedAxis::for_leaf(profile, world, slack);
            self.axes.push(axis);
            (self.axes.len() - 1, fitted)
        });
        let (profile, carriers) = self.axes[number].register(fitted, slack);
        AxialProfile { axis: number, profile, carriers, steps: 0.0 }
    }

    /// Sets the number of steps of each axis and each disc: the most that is needed by any with which it
    /// shares a radius.
    fn count_steps(&mut self, leaves: &[Leaf]) {
        let first_disc = self.axes.len();
        let mut needs = vec![0.0f64; first_disc + leaves.len()];
        let owned = |(owner, axis): (usize, &SharedAxis)| {
            axis.radii.iter().map(|&radius| (radius, owner)).collect::<Vec<_>>()
        };
        let mut radii: Vec<_> = self.axes.iter().enumerate().flat_map(owned).collect();
        for (number, (leaf, axial)) in leaves.iter().zip(&self.profiles).enumerate() {
            let Some(AxialProfile { axis, profile, .. }) = axial else { continue };
            needs[*axis] = needs[*axis].max(steps_for(profile.bounds().high.x, leaf.tolerance));
            if let Profile::Disc { radius, .. } = *profile {
                needs[first_disc + number] = steps_for(radius, leaf.tolerance);
                radii.push((radius, first_disc + number));
            }
        }
        radii.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut sets = Sets::new(needs.len());
        radii
            .windows(2)
            .filter(|two| two[1].0 - two[0].0 <= self.slack)
            .for_each(|two| sets.unite(two[0].1, two[1].1));
        for class in sets.groups() {
            let most = class.iter().map(|&owner| needs[owner]).fold(0.0, f64::max);
            class.iter().for_each(|&owner| needs[owner] = most);
        }
        self.axes.iter_mut().zip(&needs).for_each(|(axis, &steps)| axis.steps = steps);
        for (axial, &steps) in self.profiles.iter_mut().zip(&needs[first_disc..]) {
            axial.iter_mut().for_each(|axial| axial.steps = steps);
        }
    }
}

/// A chord that spans the angle a lies within r a^2 / 8 of its arc.
fn steps_for(radius: f64, tolerance: f64) -> f64 {
    let angle = (8.0 * SAG * tolerance / radius.max(0.0)).sqrt();
    2.0 * (FRAC_PI_2 / angle / 2.0).ceil().max(2.0)
}

fn is_sphere(profile: &Profile) -> bool {
    matches!(profile, Profile::Disc { centre, .. } if centre.x == 0.0)
}

/// Snaps a scale to 1 or -1 if it differs only by the rounding of six printed digits.
fn unless_unit(scale: f64, length: f64, slack: f64) -> f64 {
    let error = (scale.abs() - 1.0).abs();
    if error < 2e-6 && error * length <= slack { scale.signum() } else { scale }
}

impl SharedAxis {
    fn new(facet_frame: DAffine3, to_world: DAffine3, is_rigid: bool) -> Self {
        let frame = Frame { to_world, to_local: to_world.inverse(), is_rigid };
        let (radii, lines, circles) = Default::default();
        Self {
            facet_frame,
            from_world: facet_frame.inverse(),
            frame,
            steps: 0.0,
            inflation: 0.0,
            stations: Vec::new(),
            radii,
            lines,
            circles,
        }
    }

    /// A new axis from the leaf's own, and the profile about it. Its frame is rigid if the transformed leaf
    /// is still round.
    fn for_leaf(profile: &Profile, world: DAffine3, slack: f64) -> (Self, Profile) {
        let (DMat3 { x_axis, y_axis, z_axis }, reach) = (world.matrix3, profile.bounds().reach());
        let hand = world.matrix3.determinant().signum();
        let unscaled =
            |across: f64, along: f64| world * DAffine3::from_scale(DVec3::new(across, across, along).recip());

        let axis = x_axis.cross(y_axis).normalize();
        let [across, along] =
            [x_axis.length(), axis.dot(z_axis)].map(|scale| unless_unit(scale, reach, slack));
        let rigid =
            DAffine3::from_cols(x_axis.normalize(), axis.cross(x_axis.normalize()), axis, world.translation);
        let round = Self::new(unscaled(across, along), rigid, true);
        let error = stretch(&DAffine3::from_mat3(round.facet_frame.matrix3 - rigid.matrix3))
            * reach
            * stretch(&world);
        if let Some(fitted) = round.fit(profile, world, slack).filter(|_| error <= 2.0 * slack) {
            return (round, fitted);
        }
        // No length is longer in the world than in this frame, so its tolerances hold there.
        let scale = stretch(&world);
        let frame = unscaled(scale, scale * hand);
        (Self::new(frame, frame, false), profile.scaled(scale, scale * hand, 0.0))
    }

    /// The profile in this axis's coordinates, if the leaf is a solid of revolution about its axis.
    fn fit(&self, profile: &Profile, world: DAffine3, slack: f64) -> Option<Profile> {
        let hub = if let (Profile::Disc { centre, .. }, true) = (profile, is_sphere(profile)) {
            centre.y
        } else {
            0.0
        };
        let origin = self.from_world.transform_point3(world.transform_point3(DVec3::Z * hub));
        if origin.truncate().length() > slack {
            return None;
        }
        let (map, reach) = (self.from_world.matrix3 * world.matrix3, profile.bounds().reach());
        let (DMat3 { x_axis: x, y_axis: y, z_axis: z }, scale) = (map, map.x_axis.length());
        let across = unless_unit(scale, reach, slack);
        let is_small = |errors: &[f64], length: f64| errors.iter().all(|error| error.abs() * length <= slack);
        if let (&Profile::Disc { radius, .. }, true) = (profile, is_sphere(profile)) {
            let errors = [
                y.length() - scale,
                z.length() - scale,
                x.dot(y) / scale,
                y.dot(z) / scale,
                z.dot(x) / scale,
            ];
            return is_small(&errors, radius)
                .then_some(Profile::Disc { centre: DVec2::Y * origin.z, radius: radius * across });
        }
        let is_round = is_small(&[x.z, y.z, z.x, z.y, y.length() - scale, x.dot(y) / scale], reach);
        let stays_a_disc =
            !matches!(*profile, Profile::Disc { radius, .. } if !is_small(&[z.z.abs() - scale], radius));
        (is_round && stays_a_disc).then(|| profile.scaled(across, z.z, origin.z))
    }

    /// Records a profile's radii, lines and circle, snapping them to any that the axis has already.
    fn register(&mut self, profile: Profile, slack: f64) -> (Profile, Vec<Option<usize>>) {
        match profile {
            Profile::Polygon(sides) => {
                let snap = |side: [DVec2; 2]| side.map(|end| end.with_x(self.radius(end.x, slack)));
                let mut sides: Vec<_> =
                    sides.into_iter().filter_map(clip_to_positive_radius).map(snap).collect();
                sides.retain(|[from, to]| from != to && from.x.max(to.x) > 0.0);
                let carriers = sides.iter().map(|&side| self.line(side, slack)).collect();
                (Profile::Polygon(sides), carriers)
            }
            Profile::Disc { centre, radius } => {
                let (centre, outer) = (centre.with_x(self.radius(centre.x, slack)), centre.x + radius);
                let radius = self.radius(outer, slack) - centre.x;
                self.radius(centre.x - radius, slack);
                let is_same =
                    |known: &(DVec2, f64)| known.0.distance(centre) + (known.1 - radius).abs() <= slack;
                let number = self.circles.iter().position(is_same).unwrap_or_else(|| {
                    self.circles.push((centre, radius));
                    self.circles.len() - 1
                });
                let (centre, radius) = self.circles[number];
                (Profile::Disc { centre, radius }, vec![Some(number)])
            }
        }
    }

    fn radius(&mut self, radius: f64, slack: f64) -> f64 {
        match self.radii.iter().find(|known| (*known - radius).abs() <= slack) {
            _ if radius.abs() <= slack => 0.0,
            Some(&known) => known,
            None => {
                self.radii.extend((radius > 0.0).then_some(radius));
                radius
            }
        }
    }

    fn line(&mut self, side: [DVec2; 2], slack: f64) -> Option<usize> {
        if (side[0].y - side[1].y).abs() <= slack {
            return None;
        }
        let holds = |corners: &Vec<DVec2>| {
            let along = (corners[corners.len() - 1] - corners[0]).normalize();
            side.iter().all(|end| along.perp_dot(end - corners[0]).abs() <= slack)
        };
        let number = self.lines.iter().position(holds).unwrap_or_else(|| {
            self.lines.push(Vec::new());
            self.lines.len() - 1
        });
        let corners = &mut self.lines[number];
        for end in side {
            if corners.iter().all(|known| (known.y - end.y).abs() > slack) {
                corners.insert(corners.partition_point(|known| known.y < end.y), end);
            }
        }
        Some(number)
    }
}

/// The part of a side where the radius is not negative.
pub fn clip_to_positive_radius([from, to]: [DVec2; 2]) -> Option<[DVec2; 2]> {
    let crossing = || DVec2::Y * (from.y + (to.y - from.y) * from.x / (from.x - to.x));
    (from.x.max(to.x) > 0.0).then(|| [from, to].map(|end| if end.x < 0.0 { crossing() } else { end }))
}

impl Profile {
    fn scaled(&self, across: f64, along: f64, lift: f64) -> Self {
        let image = |at: DVec2| DVec2::new(at.x * across, at.y * along + lift);
        match *self {
            Self::Polygon(ref sides) => {
                let side =
                    |&[from, to]: &[DVec2; 2]| if along > 0.0 { [from, to] } else { [to, from] }.map(image);
                Self::Polygon(sides.iter().map(side).collect())
            }
            Self::Disc { centre, radius } => Self::Disc { centre: image(centre), radius: radius * across },
        }
    }
}
