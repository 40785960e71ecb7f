//! Minutes that trips lose against today, where those count for more than others.
//!
//! The penalty is never negative, so a bound that leaves it out still holds.

use super::block::Block;
use super::pair::Pair;

pub struct Losses {
    /// What a lost minute counts for beyond 1.
    pub surcharge: f64,
    /// By pair: the quality of its best journey today.
    pub today: Vec<f64>,
    /// The penalty if nothing runs.
    pub most: f64,
    /// The problem's blocks, with what each trip costs today as its limit. What a plan saves against those limits is
    /// the part of its quality that lies beyond today's.
    pub beyond_today: Vec<Block>,
}

impl Losses {
    pub fn new((pairs, blocks, places): (&[Pair], &[Block], usize), weight: f64, today: Vec<f64>) -> Self {
        let lowered = |(pair, quality): (&Pair, &f64)| Pair { limit: pair.limit - quality, ..*pair };
        let pairs: Vec<_> = pairs.iter().zip(&today).map(lowered).collect();
        let block = |block: &Block| Block::new(&pairs, places, block.pairs.clone());
        let most = (weight - 1.0) * pairs.iter().zip(&today).map(|(pair, quality)| pair.trips * quality).sum::<f64>();
        Self { surcharge: weight - 1.0, beyond_today: blocks.iter().map(block).collect(), most, today }
    }

    /// Given the pair, the trips and the quality of each journey that is made.
    pub fn penalty(&self, journeys: impl Iterator<Item = (usize, f64, f64)>) -> f64 {
        let kept: f64 = journeys.map(|(pair, trips, quality)| trips * quality.min(self.today[pair])).sum();
        (self.most - self.surcharge * kept).max(0.0)
    }
}
