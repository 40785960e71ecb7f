//! What a plan does to the trips that start in one spot.

use super::Judged;
use crate::model::{City, Matrix, StopIx, System};
use crate::routing::StopIndex;

#[derive(Clone, Copy, Default)]
pub struct Effect {
    pub trips: f64,
    /// Those that can be made both today and in the plan, and the minutes that they save together.
    pub compared: f64,
    pub minutes_saved: f64,
    pub no_longer_connected: f64,
}

impl Effect {
    pub fn mean_minutes_saved(&self) -> f64 {
        self.minutes_saved / self.compared.max(1e-300)
    }
}

/// By stop, given each flow's `minutes` in the plan and today.
pub fn between_stops(system: &System, demand: &Matrix<StopIx>, minutes: &[[f32; 2]]) -> Vec<Effect> {
    let mut effects = vec![Effect::default(); system.places.len()];
    for (flow, &[plan, today]) in demand.flows().iter().zip(minutes) {
        let (effect, saved) = (&mut effects[flow.origin], f64::from(today - plan));
        effect.trips += flow.trips;
        effect.no_longer_connected += if plan.is_nan() && !today.is_nan() { flow.trips } else { 0.0 };
        if !saved.is_nan() {
            (effect.compared, effect.minutes_saved) =
                (effect.compared + flow.trips, effect.minutes_saved + flow.trips * saved);
        }
    }
    effects
}

/// By stop of the city: those of the sites that it is nearest to, which gives them a name that people know.
pub fn at_nearest_stops(city: &City, judged: &Judged) -> Vec<Effect> {
    let (stops, mut sums) = (StopIndex::new(city), vec![Effect::default(); city.places.len()]);
    for (site, effect) in judged.travel.sites.iter().zip(&judged.effects) {
        if let Some((place, _)) = stops.nearest(stops.plane.metres(site.position)) {
            let sum = &mut sums[place];
            (sum.trips, sum.compared) = (sum.trips + effect.trips, sum.compared + effect.compared);
            sum.minutes_saved += effect.minutes_saved;
        }
    }
    sums
}
