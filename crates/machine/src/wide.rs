//! Fixed-width two's-complement integers: what the native processor has in place of 13-bit digits.

use std::ops::{Add, Sub};

/// A signed integer of `N` limbs, least significant first. Arithmetic wraps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide<const N: usize>([u64; N]);

impl<const N: usize> Wide<N> {
    pub const ZERO: Self = Self([0; N]);

    /// All ones if negative, else zero.
    #[inline]
    fn extension(self) -> u64 {
        (self.0[N - 1] as i64 >> 63) as u64
    }

    #[inline]
    pub fn sign(self) -> i32 {
        self.extension() as i32 | i32::from(self.0.iter().fold(0, |any, limb| any | limb) != 0)
    }

    #[inline]
    pub fn resized<const M: usize>(self) -> Wide<M> {
        Wide(from_fn(|i| if i < N { self.0[i] } else { self.extension() }))
    }

    #[inline(always)]
    pub fn times<const M: usize, const R: usize>(self, other: Wide<M>) -> Wide<R> {
        if N == 1 && M == 1 {
            let product = i128::from(self.0[0] as i64) * i128::from(other.0[0] as i64);
            return Wide([product as u64, (product >> 64) as u64]).resized();
        }
        let mut product = [0; R];
        for i in 0..N.min(R) {
            let mut carry = 0;
            for j in 0..M.min(R - i) {
                let sum = u128::from(self.0[i]) * u128::from(other.0[j]) + u128::from(product[i + j]) + carry;
                (product[i + j], carry) = (sum as u64, sum >> 64);
            }
            if i + M < R {
                product[i + M] = carry as u64;
            }
        }
        // Read as unsigned, a negative factor of n limbs is too large by 2^(64 n).
        let excess = |limbs: &[u64], shift: usize, mask: u64| {
            Wide(from_fn(|i| if i < shift || i >= N + M { 0 } else { limbs[i - shift] & mask }))
        };
        let signed = Wide::<R>(product)
            - excess(&other.0, N, self.extension())
            - excess(&self.0, M, other.extension());
        Wide(from_fn(|i| if i < N + M { signed.0[i] } else { (signed.0[N + M - 1] as i64 >> 63) as u64 }))
    }

    /// Within a few units in the last place.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let flip = self.extension();
        let magnitude = self.0.iter().rev().fold(0.0, |sum, limb| sum * 2f64.powi(64) + (limb ^ flip) as f64);
        if flip == 0 { magnitude } else { -magnitude - 1.0 }
    }

    #[inline]
    pub fn from_words<const W: usize>(words: [u32; W]) -> Self {
        let word = |i: usize| u64::from(if i < W { words[i] } else { (words[W - 1] as i32 >> 31) as u32 });
        Self(from_fn(|i| word(2 * i) | word(2 * i + 1) << 32))
    }

    #[inline]
    pub fn to_words<const W: usize>(self) -> [u32; W] {
        from_fn(|i| (self.0[i / 2] >> (i % 2 * 32)) as u32)
    }

    #[inline]
    fn add_with_carry(self, other: [u64; N], mut carry: bool) -> Self {
        Self(from_fn(|i| {
            let (sum, first) = self.0[i].overflowing_add(other[i]);
            let (sum, second) = sum.overflowing_add(u64::from(carry));
            carry = first | second;
            sum
        }))
    }
}

impl<const N: usize> Default for Wide<N> {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i32> for Wide<1> {
    #[inline]
    fn from(value: i32) -> Self {
        Self([i64::from(value) as u64])
    }
}

impl<const N: usize> Add for Wide<N> {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        self.add_with_carry(other.0, false)
    }
}

impl<const N: usize> Sub for Wide<N> {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.add_with_carry(from_fn(|i| !other.0[i]), true)
    }
}

/// Does what `array::from_fn` does, but is inlined in builds without link-time optimisation too, such as the tests'.
#[inline(always)]
fn from_fn<T: Copy + Default, const N: usize>(mut element: impl FnMut(usize) -> T) -> [T; N] {
    let mut array = [T::default(); N];
    let mut i = 0;
    while i < N {
        array[i] = element(i);
        i += 1;
    }
    array
}
