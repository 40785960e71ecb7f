//! Sixteen numbers side by side.
//!
//! Every operation is a plain loop that the compiler turns into vector instructions inside the
//! functions marked `#[multiversion]`. None fuses or reorders arithmetic, so every processor gives
//! the same bits.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Sub};

pub const LANES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self(from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    /// 1 in the lanes where `self` is less, 0 in the others.
    #[inline(always)]
    pub fn below(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { 1.0 } else { 0.0 })
    }

    #[inline(always)]
    pub fn any_below(self, other: Self) -> bool {
        (0..LANES).fold(false, |any, lane| any | (self.0[lane] < other.0[lane]))
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        let eight: [f32; 8] = from_fn(|lane| self.0[lane] + self.0[lane + 8]);
        let four: [f32; 4] = from_fn(|lane| eight[lane] + eight[lane + 4]);
        (four[0] + four[2]) + (four[1] + four[3])
    }
}

macro_rules! lanewise {
    ($trait:ident, $method:ident, $op:tt) => {
        impl $trait for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, |a, b| a $op b)
            }
        }

        impl $trait<f32> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self $op Self::splat(other)
            }
        }
    };
}

lanewise!(Add, add, +);
lanewise!(Sub, sub, -);
lanewise!(Mul, mul, *);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// Reorders items so that each run of [`LANES`] lies close together, by halving along the longest axis.
/// Neighbours in lanes need much the same part of the network, so little vector work is wasted.
pub fn group_nearby<T: Copy + Send + Sync>(items: &mut [T], apart: &(impl Fn(T, T) -> f64 + Sync)) {
    if items.len() <= LANES {
        return;
    }
    let farthest = |from: T| {
        let sample = items.iter().step_by(items.len().div_ceil(256)).map(|&item| (apart(from, item), item));
        sample.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(from, |(_, item)| item)
    };
    let one_end = farthest(items[0]);
    let other_end = farthest(one_end);
    items.sort_by_cached_key(|&item| ((apart(one_end, item) - apart(other_end, item)) * 1024.0) as i64);
    let (near, far) = items.split_at_mut(items.len().div_ceil(LANES) / 2 * LANES);
    rayon::join(|| group_nearby(near, apart), || group_nearby(far, apart));
}
