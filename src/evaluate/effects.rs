//! What a plan does to the trips that start in one spot.

use crate::model::{City, Matrix, Place, StopIx, System, Travel};
use crate::routing::StopIndex;

/// A trip that changes by more felt minutes than this has gained or lost.
const NOTICEABLE_MINUTES: f64 = 5.0;

/// The least felt minutes that the trips of each band save, and what that is called.
pub const BANDS: [(f64, &str); 8] = [
    (10.0, "Gain over 10 minutes"),
    (5.0, "Gain 5 to 10"),
    (1.0, "Gain 1 to 5"),
    (-1.0, "Stay within a minute"),
    (-5.0, "Lose 1 to 5"),
    (-10.0, "Lose 5 to 10"),
    (-20.0, "Lose 10 to 20"),
    (f64::NEG_INFINITY, "Lose over 20 minutes"),
];

#[derive(Clone, Copy, Default)]
pub struct Effect {
    pub trips: f64,
    /// Those that can be made both today and in the plan, and the minutes that they save together.
    pub compared: f64,
    pub minutes_saved: f64,
    pub no_longer_connected: f64,
    /// Door to door: the trips that noticeably gain and lose, and the minutes that the last lose together.
    pub gaining: f64,
    pub losing: f64,
    pub minutes_lost: f64,
    /// Door to door: the trips in each of the [`BANDS`].
    pub bands: [f64; BANDS.len()],
}

impl std::ops::AddAssign<&Self> for Effect {
    fn add_assign(&mut self, more: &Self) {
        self.trips += more.trips;
        self.compared += more.compared;
        self.minutes_saved += more.minutes_saved;
        self.no_longer_connected += more.no_longer_connected;
        self.gaining += more.gaining;
        self.losing += more.losing;
        self.minutes_lost += more.minutes_lost;
        self.bands.iter_mut().zip(more.bands).for_each(|(sum, trips)| *sum += trips);
    }
}

impl<'a> std::iter::Sum<&'a Self> for Effect {
    fn sum<All: Iterator<Item = &'a Self>>(effects: All) -> Self {
        let mut sum = Self::default();
        effects.for_each(|effect| sum += effect);
        sum
    }
}

impl Effect {
    /// Door to door: of some `trips` that each save so many felt minutes.
    pub fn of(trips: f64, saved: f64) -> Self {
        let [gaining, losing] = [saved, -saved].map(|change| trips * f64::from(change > NOTICEABLE_MINUTES));
        let mut bands = [0.0; BANDS.len()];
        bands[BANDS.iter().take_while(|band| saved <= band.0).count()] = trips;
        let (minutes_saved, minutes_lost) = (trips * saved, losing * saved.abs());
        Self { trips, compared: trips, minutes_saved, no_longer_connected: 0.0, gaining, losing, minutes_lost, bands }
    }

    pub fn mean_minutes_saved(&self) -> f64 {
        self.minutes_saved / self.compared.max(1e-300)
    }

    pub fn mean_loss(&self) -> f64 {
        self.minutes_lost / self.losing.max(1e-300)
    }

    /// Some of its `trips` as a share of all.
    pub fn percent(&self, trips: f64) -> f64 {
        100.0 * trips / self.trips.max(1e-300)
    }
}

/// By stop, given each flow's `minutes` in the plan and today.
pub fn between_stops(system: &System, demand: &Matrix<StopIx>, minutes: &[[f32; 2]]) -> Vec<Effect> {
    let mut effects = vec![Effect::default(); system.stop_areas.len()];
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

/// By place, given each flow's felt minutes before and after.
pub fn at_places(travel: &Travel, [before, after]: [&[f32]; 2]) -> Vec<Effect> {
    let mut effects = vec![Effect::default(); travel.places.len()];
    for (flow, saved) in
        travel.trips.flows().iter().zip(before.iter().zip(after).map(|(before, after)| f64::from(before - after)))
    {
        effects[flow.origin] += &Effect::of(flow.trips, saved);
    }
    effects
}

/// By stop of the city: those of the places that it is nearest to, which gives them a name that people know.
pub fn at_nearest_stops(city: &City, places: &[Place], effects: &[Effect]) -> Vec<Effect> {
    let (stops, mut sums) = (StopIndex::new(city), vec![Effect::default(); city.stop_areas.len()]);
    for (place, effect) in places.iter().zip(effects) {
        if let Some((stop_area, _)) = stops.nearest(stops.plane.metres(place.position)) {
            sums[stop_area] += effect;
        }
    }
    sums
}
