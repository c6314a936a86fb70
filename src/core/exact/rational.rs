//! Points with rational coordinates of any size, for the few constructions that the host makes off the grid.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero, float::FloatCore};

/// The point `numerators / denominator`. The denominator is positive.
#[derive(Clone)]
pub struct Point {
    numerators: [BigInt; 3],
    denominator: BigInt,
}

impl From<[f64; 3]> for Point {
    fn from(point: [f64; 3]) -> Self {
        let fractions = point.map(fraction);
        let most = fractions.iter().map(|&(_, shift)| shift).max().unwrap_or(0);
        Self {
            numerators: fractions.map(|(whole, shift)| whole << (most - shift)),
            denominator: BigInt::from(1) << most,
        }
    }
}

impl Point {
    /// How far the coordinate on `axis` is above `level`, times the denominator and a power of two that only `level` decides.
    pub fn height(&self, axis: usize, level: f64) -> BigInt {
        let (whole, shift) = fraction(level);
        (&self.numerators[axis] << shift) - whole * &self.denominator
    }

    /// Where a segment meets a level, given each end with its [`height`](Self::height). The heights have opposite signs.
    pub fn between([(p, p_height), (q, q_height)]: [(&Self, &BigInt); 2]) -> Self {
        let blend = |of_p: &BigInt, of_q: &BigInt| of_p * q_height.abs() + of_q * p_height.abs();
        let numerators = [0, 1, 2].map(|axis| blend(&p.numerators[axis], &q.numerators[axis]));
        let denominator = blend(&p.denominator, &q.denominator);
        let common = numerators.iter().fold(denominator.clone(), |common, numerator| common.gcd(numerator));
        Self {
            numerators: numerators.map(|numerator| numerator / &common),
            denominator: denominator / common,
        }
    }

    /// The nearest point with `f64` coordinates.
    pub fn rounded(&self) -> [f64; 3] {
        self.numerators.each_ref().map(|numerator| quotient(numerator, &self.denominator))
    }
}

/// The `whole` and `shift` for which `x = whole / 2^shift`.
fn fraction(x: f64) -> (BigInt, usize) {
    let (mantissa, exponent, sign) = FloatCore::integer_decode(x);
    let (whole, exponent) =
        (BigInt::from(mantissa) * sign, if mantissa == 0 { 0 } else { isize::from(exponent) });
    (whole << exponent.max(0), exponent.min(0).unsigned_abs())
}

fn quotient(numerator: &BigInt, denominator: &BigInt) -> f64 {
    // The scaled quotient has 64 or 65 bits. Its last bit is set if there is a remainder, so that it rounds as the true one does.
    let scale = 64 + denominator.bits() as i32 - numerator.bits() as i32;
    let (whole, rest) = (numerator.abs() << scale.max(0)).div_rem(&(denominator << (-scale).max(0)));
    let size =
        (whole.to_u128().expect("the quotient has at most 65 bits") | u128::from(!rest.is_zero())) as f64;
    // One power of two could leave the range of floats.
    let size = size * 2f64.powi(-scale / 2) * 2f64.powi(scale / 2 - scale);
    if numerator.is_negative() { -size } else { size }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;

    #[test]
    fn crossings_are_those_of_big_rationals_rounded_to_nearest() {
        let mut rng = fastrand::Rng::with_seed(1);
        let exact = |x: f64| BigRational::from_float(x).unwrap();
        for spread in [1, 40, 300].repeat(300) {
            let mut number =
                || (rng.f64() - 0.5) * f64::from(rng.u8(..9)) * 2f64.powi(rng.i32(-spread..spread));
            let mut levels = [(); 3].map(|()| number());
            levels.sort_by(f64::total_cmp);
            let [low, level, high] = levels;
            let ends = [low, high].map(|x| [x, number(), number()]);
            let [p, q] = ends.map(Point::from);
            assert_eq!([p.rounded(), q.rounded()], ends);
            if low < level && level < high {
                let along = (exact(level) - exact(low)) / (exact(high) - exact(low));
                let expected =
                    [0, 1, 2].map(|i| exact(ends[0][i]) + &along * (exact(ends[1][i]) - exact(ends[0][i])));
                let found = Point::between([(&p, &p.height(0, level)), (&q, &q.height(0, level))]);
                assert_eq!(found.rounded(), expected.map(|x| x.to_f64().unwrap()));
            }
        }
    }
}
