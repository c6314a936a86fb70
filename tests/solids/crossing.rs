//! An oracle for crossings: what two triangles have in common, by clipping one in big integers.

use std::array::from_fn;

use dedge::Mesh;
use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, Zero};

type Vector = [BigInt; 3];
/// The point x / w, with w positive.
type Point = (Vector, BigInt);

fn minus(a: &Vector, b: &Vector) -> Vector {
    from_fn(|i| &a[i] - &b[i])
}

fn cross(a: &Vector, b: &Vector) -> Vector {
    from_fn(|i| &a[(i + 1) % 3] * &b[(i + 2) % 3] - &a[(i + 2) % 3] * &b[(i + 1) % 3])
}

fn normal([a, b, c]: &[Vector; 3]) -> Vector {
    cross(&minus(b, a), &minus(c, a))
}

/// The part of a convex polygon where `direction` . (x - `origin`) is not negative.
fn clip(polygon: Vec<Point>, (direction, origin): (Vector, &Vector)) -> Vec<Point> {
    let height = |(x, w): &Point| (0..3).map(|i| &direction[i] * (&x[i] - &origin[i] * w)).sum::<BigInt>();
    let mut kept = Vec::new();
    for (p, q) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (g, h) = (height(p), height(q));
        kept.extend((!g.is_negative()).then(|| p.clone()));
        if (&g * &h).is_negative() {
            kept.push((from_fn(|i| &p.0[i] * h.abs() + &q.0[i] * g.abs()), &p.1 * h.abs() + &q.1 * g.abs()));
        }
    }
    kept
}

fn are_crossing(f: &[Vector; 3], g: &[Vector; 3]) -> bool {
    let up = normal(g);
    let walls = (0..3).map(|i| (cross(&up, &minus(&g[(i + 1) % 3], &g[i])), &g[i]));
    let limits = [(up.clone(), &g[0]), (up.clone().map(|x| -x), &g[0])].into_iter().chain(walls);
    let common = limits.fold(f.iter().map(|x| (x.clone(), BigInt::from(1))).collect(), clip);
    let offset = |(x, w): &Point, from: &Vector| -> Vector { from_fn(|i| &x[i] - &from[i] * w) };
    match f.iter().filter(|corner| g.contains(corner)).collect::<Vec<_>>()[..] {
        [] => !common.is_empty(),
        [a] => common.iter().any(|point| !offset(point, a).iter().all(Zero::is_zero)),
        [a, b] => {
            common.iter().any(|point| !cross(&offset(point, a), &minus(b, a)).iter().all(Zero::is_zero))
        }
        _ => true,
    }
}

/// How many triangles are flat, and how many pairs share more than corners and sides.
pub fn faults(mesh: &Mesh) -> usize {
    let corners: Vec<_> =
        mesh.triangles().iter().map(|t| t.map(|corner| mesh.vertices()[corner as usize])).collect();
    assert!(corners.as_flattened().as_flattened().iter().all(|x| (x * 2f64.powi(52)).fract() == 0.0));
    let whole =
        |triangle: &[[f64; 3]; 3]| triangle.map(|p| p.map(|x| BigInt::from_f64(x * 2f64.powi(52)).unwrap()));
    let exact: Vec<_> = corners.iter().map(whole).collect();
    let solid: Vec<_> = (0..exact.len()).filter(|&i| !normal(&exact[i]).iter().all(Zero::is_zero)).collect();
    let is_before = |i: usize, j: usize| {
        (0..3).any(|k| corners[i].iter().all(|p| corners[j].iter().all(|q| p[k] < q[k])))
    };
    let pairs = solid.iter().flat_map(|&i| solid.iter().filter(move |&&j| i < j).map(move |&j| (i, j)));
    let near = pairs.filter(|&(i, j)| !is_before(i, j) && !is_before(j, i));
    exact.len() - solid.len() + near.filter(|&(i, j)| are_crossing(&exact[i], &exact[j])).count()
}

#[test]
fn an_inspection_counts_the_same_crossings() {
    let (mut rng, mut found) = (fastrand::Rng::with_seed(5), 0);
    for _ in 0..3000 {
        let corners: [[i32; 3]; 6] = from_fn(|_| from_fn(|axis| rng.i32(0..4 - axis as i32) % 3));
        let mesh = Mesh::from_triangles(&corners, &[[0, 1, 2], [3, 4, 5]]).unwrap();
        let findings = mesh.inspect(0.0).findings;
        // Loose triangles that touch at a border are welded first, and then no longer cross.
        if findings.iter().all(|finding| finding.kind != "cracked edges") {
            let counted =
                findings.iter().filter(|finding| ["crossings", "flat triangles"].contains(&finding.kind));
            assert_eq!(counted.map(|finding| finding.count).sum::<usize>(), faults(&mesh), "{corners:?}");
            found += faults(&mesh);
        }
    }
    assert!(found > 300);
}
