//! The point of a convex polytope that is nearest to a given point, in a few dimensions, by Goldfarb and Idnani's dual method.

use smallvec::SmallVec;

/// The half-space in which `normal · point >= least`.
#[derive(Clone, Copy, Debug)]
pub struct Wall<const N: usize> {
    pub normal: [f64; N],
    pub least: f64,
}

/// A wall counts as kept if the point is beyond it by less than this share of the numbers involved.
const ROUNDING: f64 = 1e-13;
const MOST_ROUNDS: usize = 100;

type Few<T> = SmallVec<[T; 6]>;

pub fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn length<const N: usize>(vector: &[f64; N]) -> f64 {
    dot(vector, vector).sqrt()
}

pub fn plus<const N: usize>(a: &[f64; N], b: &[f64; N], factor: f64) -> [f64; N] {
    std::array::from_fn(|k| a[k] + factor * b[k])
}

/// `None` if no point keeps all the walls, or if rounding keeps the method from ending.
pub fn nearest<const N: usize>(
    target: [f64; N],
    walls: impl Iterator<Item = Wall<N>> + Clone,
) -> Option<[f64; N]> {
    // The normals of the walls that the point rests on, and how hard each wall pushes it.
    let (mut point, mut normals, mut forces) = (target, Few::<[f64; N]>::new(), Few::<f64>::new());
    for _ in 0..MOST_ROUNDS {
        let depths = walls.clone().map(|wall| (wall.least - dot(&wall.normal, &point), wall));
        let allowed = ROUNDING * (length(&point) + length(&target));
        let Some((_, wall)) = depths.filter(|(depth, _)| *depth > allowed).max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return Some(point);
        };
        let mut force = 0.0;
        loop {
            // The point moves along the walls that it rests on, until it reaches the new wall or one of them stops pushing.
            let (way, shares) = resolved(wall.normal, &normals);
            let can_move = normals.len() < N && length(&way) > 1e-12 * length(&wall.normal);
            let to_wall = can_move.then(|| (wall.least - dot(&wall.normal, &point)) / dot(&way, &way));
            let releases =
                (0..normals.len()).filter(|&k| shares[k] > 0.0).map(|k| (forces[k] / shares[k], k));
            let release = releases
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|(step, _)| to_wall.is_none_or(|to_wall| *step < to_wall));
            let step = release.map(|(step, _)| step).or(to_wall)?;
            (point, force) = (if can_move { plus(&point, &way, step) } else { point }, force + step);
            forces.iter_mut().zip(&shares).for_each(|(force, share)| *force -= step * share);
            let Some((_, released)) = release else { break };
            normals.remove(released);
            forces.remove(released);
        }
        normals.push(wall.normal);
        forces.push(force);
    }
    None
}

/// A vector as what is square to all the `basis`, and a multiple of each vector of that.
fn resolved<const N: usize>(vector: [f64; N], basis: &[[f64; N]]) -> ([f64; N], Few<f64>) {
    // Gram and Schmidt's process, twice for precision. Each square vector keeps what was taken from it.
    let mut squares = Few::<([f64; N], Few<f64>)>::new();
    let reduced = |mut rest: [f64; N], squares: &[([f64; N], Few<f64>)]| {
        let mut shares = Few::from_elem(0.0, squares.len());
        for (k, (square, _)) in squares.iter().enumerate().chain(squares.iter().enumerate()) {
            let share = dot(&rest, square) / dot(square, square);
            (rest, shares[k]) = (plus(&rest, square, -share), shares[k] + share);
        }
        (rest, shares)
    };
    for &member in basis {
        squares.push(reduced(member, &squares));
    }
    let (rest, mut shares) = reduced(vector, &squares);
    for (k, (_, taken)) in squares.iter().enumerate().rev() {
        let share = shares[k];
        shares.iter_mut().zip(taken).for_each(|(earlier, taken)| *earlier -= share * taken);
    }
    (rest, shares)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_point_of_the_polytope_is_nearer_than_the_one_found() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut vector = || [(); 3].map(|()| random.f64() * 4.0 - 2.0);
        for _ in 0..200 {
            let walls = [(); 7].map(|()| Wall { normal: vector(), least: -1.0 });
            let keeps = |point: &[f64; 3]| walls.iter().all(|wall| dot(&wall.normal, point) >= -1.0 - 1e-9);
            let target = vector();
            let found = nearest(target, walls.into_iter()).unwrap();
            assert!(keeps(&found));
            for other in (0..200).map(|_| plus(&found, &vector(), 0.1)).filter(keeps) {
                assert!(length(&plus(&other, &target, -1.0)) >= length(&plus(&found, &target, -1.0)) - 1e-9);
            }
        }
    }

    #[test]
    fn walls_that_face_away_from_each_other_leave_no_point() {
        let walls = [1.0, -1.0].map(|x| Wall { normal: [x, 0.0], least: 1.0 });
        assert_eq!(nearest([0.0; 2], walls.into_iter()), None);
    }
}
