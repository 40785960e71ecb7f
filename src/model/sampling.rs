//! Systematic sampling with probability proportional to size.

use std::ops::{Add, Sub};

/// Lays items end to end, each as long as its size, and takes those that a mark falls on. The marks are evenly spaced,
/// so the sample is spread over the list, and each item is taken with the chance `size / spacing`.
pub struct SystematicSample<T> {
    spacing: T,
    since_the_last_mark: T,
}

impl<T: Copy + PartialOrd + Add<Output = T> + Sub<Output = T>> SystematicSample<T> {
    /// `offset` lies below `spacing`. Where it is uniformly random, the sample has no bias.
    pub fn new(spacing: T, offset: T) -> Self {
        Self { spacing, since_the_last_mark: offset }
    }

    /// Whether the next item is in the sample. One of at least the spacing's size always is.
    #[inline]
    pub fn takes(&mut self, size: T) -> bool {
        let reached = self.since_the_last_mark + if size < self.spacing { size } else { self.spacing };
        let is_taken = reached >= self.spacing;
        self.since_the_last_mark = if is_taken { reached - self.spacing } else { reached };
        is_taken
    }
}

#[cfg(test)]
mod tests {
    use super::SystematicSample;

    #[test]
    fn over_all_offsets_each_item_is_taken_in_proportion_to_its_size() {
        let (sizes, mut taken) = ([3, 0, 25, 7, 10, 1], [0; 6]);
        for offset in 0..10 {
            let mut sample = SystematicSample::new(10, offset);
            taken.iter_mut().zip(sizes).for_each(|(count, size)| *count += u8::from(sample.takes(size)));
        }
        assert_eq!(taken, [3, 0, 10, 7, 10, 1]);
    }
}
