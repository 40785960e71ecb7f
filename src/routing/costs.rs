//! Thirty-two costs in whole units side by side, in loops that the compiler turns into vector instructions.

pub const WIDTH: usize = 32;

/// The largest value stands for no way at all, and stays so when something is added.
#[derive(Clone, Copy, PartialEq)]
#[repr(align(64))]
pub struct Costs(pub [u16; WIDTH]);

impl Costs {
    pub const NEVER: Self = Self([u16::MAX; WIDTH]);

    #[inline(always)]
    pub fn plus(mut self, cost: u16) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = self.0[lane].saturating_add(cost);
        }
        self
    }

    /// Each with the other's added.
    #[inline(always)]
    pub fn and(mut self, other: Self) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = self.0[lane].saturating_add(other.0[lane]);
        }
        self
    }

    /// What is left of each after the other's, or nothing.
    #[inline(always)]
    pub fn less(mut self, other: Self) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = self.0[lane].saturating_sub(other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn add_to(self, sums: &mut [f32; WIDTH], weight: f32) {
        for (sum, &cost) in sums.iter_mut().zip(&self.0) {
            *sum += weight * f32::from(cost);
        }
    }

    /// Whether any is below the other's.
    #[inline(always)]
    pub fn beats(self, other: Self) -> bool {
        other.less(self).0.into_iter().fold(0, |any, lead| any | lead) != 0
    }

    #[inline(always)]
    pub fn min(mut self, other: Self) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = self.0[lane].min(other.0[lane]);
        }
        self
    }
}

#[inline(always)]
pub fn capped(cost: u32) -> u16 {
    cost.min(u16::MAX.into()) as u16
}
