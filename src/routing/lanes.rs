//! Sixteen numbers side by side, for vector instructions that are chosen at run time.
//!
//! No kernel fuses or reorders arithmetic, so every processor gives the same bits.

use std::sync::LazyLock;

use fearless_simd::{Level, Simd, SimdBase, f32x16};

pub const LANES: usize = 16;

/// The widest instructions that this processor has.
pub static PROCESSOR: LazyLock<Level> = LazyLock::new(Level::new);

/// In memory, on a cache line of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, values: f32x16<S>) {
        values.store_array(&mut self.0);
    }
}

/// The places of the bits that are set, lowest first.
#[inline(always)]
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(place)
    })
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
