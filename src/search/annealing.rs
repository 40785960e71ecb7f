//! The temperature and the acceptance rule of simulated annealing, for every search.

use fastrand::Rng;

/// In the units of the objective.
#[derive(Clone, Copy)]
pub struct Temperature(pub f64);

impl Temperature {
    pub fn times(self, factor: f64) -> Self {
        Self(self.0 * factor)
    }

    /// Metropolis's rule: a move is accepted if it loses less than this. Drawing the threshold first lets a caller
    /// stop routing as soon as a move is known to lose more.
    pub fn tolerated_loss(self, rng: &mut Rng) -> f64 {
        -self.0 * (1.0 - rng.f64()).ln()
    }

    /// The same rule for a choice among many moves: the least of their losses with this noise on each is a draw from
    /// the Boltzmann distribution.
    pub fn with_noise(self, loss: f64, rng: &mut Rng) -> f64 {
        loss + self.0 * (-rng.f64().max(1e-300).ln()).ln()
    }
}

/// Geometric cooling: the share of the first temperature that is left when a search is so far `done`, from 0 to 1.
pub fn cooled([first, last]: [f64; 2], done: f64) -> f64 {
    (last / first).powf(done)
}

/// A running estimate of a quantile of what moves lose. It is the unit of temperatures, so those suit any city.
#[derive(Clone, Copy)]
pub struct TypicalLoss(pub f64);

impl TypicalLoss {
    /// The estimate is multiplied by `up` after a larger loss, and else by `down`. Their ratio sets the quantile.
    pub fn observe(&mut self, loss: f64, [up, down]: [f64; 2]) {
        self.0 *= if loss > self.0 { up } else { down };
    }

    pub fn temperature(self, multiple: f64) -> Temperature {
        Temperature(self.0 * multiple)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At a temperature of 2, a loss of 1 has the Boltzmann factor e^-0.5.
    #[test]
    fn both_forms_of_the_rule_follow_the_boltzmann_distribution() {
        let (temperature, rng, factor) = (Temperature(2.0), &mut Rng::with_seed(1), (-0.5f64).exp());
        let mut share = |happens: &dyn Fn(&mut Rng) -> bool| (0..20_000).filter(|_| happens(rng)).count() as f64 / 2e4;
        assert!((share(&|rng| temperature.tolerated_loss(rng) > 1.0) - factor).abs() < 0.01);
        let chosen = share(&|rng| temperature.with_noise(1.0, rng) < temperature.with_noise(0.0, rng));
        assert!((chosen - factor / (1.0 + factor)).abs() < 0.01);
    }
}
