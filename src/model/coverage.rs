//! A rule that people keep service within a walk and a headway.

use super::{Alignment, LinkIx, Lists, Service};

/// A place is covered if, from some stop in reach, enough vehicles an hour leave for the same next stop.
#[derive(Clone, Debug)]
pub struct CoverageRule {
    frequency: f64,
    /// By link: the places that have its first stop in reach.
    places_at: Lists<u32>,
    /// By place: its residents, or 1.
    weights: Vec<f64>,
    /// The weight that must be covered.
    needed: f64,
    /// Its places are where today's riders board, and it is none of the study's `[[coverage]]` tables.
    pub is_of_riders: bool,
}

impl CoverageRule {
    /// Each of the `places` comes with its weight, and with the links that leave the stops in its reach.
    pub fn new(links: usize, headway_minutes: f64, places: &[(f64, Vec<LinkIx>)], share: f64) -> Self {
        let pairs = (0..).zip(places).flat_map(|(at, place)| place.1.iter().map(move |link| (link.index(), at)));
        let weights: Vec<_> = places.iter().map(|place| place.0).collect();
        Self {
            frequency: 60.0 / headway_minutes - 1e-6,
            places_at: Lists::grouped(links, pairs),
            needed: share * weights.iter().sum::<f64>(),
            weights,
            is_of_riders: false,
        }
    }

    /// Of the boardings at some `spots` that `today` serves, at most a share may be `lost`. Any headway will do.
    pub fn of_riders(links: usize, spots: &[(f64, Vec<LinkIx>)], today: &[Service], lost: f64) -> Self {
        let all = Self::new(links, 1e6, spots, 1.0).for_those_covered_by(today);
        Self { needed: (1.0 - lost) * all.needed, is_of_riders: true, ..all }
    }

    /// The same rule, for all of the places that `plan` covers and for no others.
    pub fn for_those_covered_by(self, plan: &[Service]) -> Self {
        let departures = self.departures(plan);
        self.for_those_covered_at(&departures)
    }

    /// The same for so many `departures` an hour, by link.
    pub fn for_those_covered_at(mut self, departures: &[f64]) -> Self {
        let covered = self.covered(departures);
        self.weights.iter_mut().zip(covered).for_each(|(weight, covered)| *weight *= f64::from(covered));
        Self { needed: self.weights.iter().sum(), ..self }
    }

    /// Per hour, by link. A line whose two directions share a link, as on a loop past an airport, counts once there.
    pub fn departures<'s>(&self, plan: impl IntoIterator<Item = &'s Service>) -> Vec<f64> {
        let (mut departures, mut last_line) = (vec![0.0; self.places_at.len()], vec![None; self.places_at.len()]);
        for (line, service) in (0u32..).zip(plan) {
            for link in service.alignment.links() {
                if last_line[link].replace(line) != Some(line) {
                    departures[link] += service.frequency;
                }
            }
        }
        departures
    }

    /// By place.
    pub fn covered(&self, departures: &[f64]) -> Vec<bool> {
        let mut covered = vec![false; self.weights.len()];
        for (places, _) in self.places_at.iter().zip(departures).filter(|(_, count)| **count >= self.frequency) {
            places.iter().for_each(|&place| covered[place as usize] = true);
        }
        covered
    }

    /// The share of the needed weight that the plan leaves uncovered.
    pub fn shortfall<'s>(&self, plan: impl IntoIterator<Item = &'s Service>) -> f64 {
        self.shortfall_at(&self.departures(plan))
    }

    /// The same for so many `departures` an hour, by link.
    pub fn shortfall_at(&self, departures: &[f64]) -> f64 {
        let covered = self.covered(departures).into_iter().zip(&self.weights);
        let missing = 1.0 - covered.map(|(covered, weight)| f64::from(covered) * weight).sum::<f64>() / self.needed;
        if missing > 1e-9 { missing } else { 0.0 }
    }

    /// The share of the needed weight that `more` departures along an alignment would add to the `covered` places.
    pub fn gain(&self, (departures, covered): (&[f64], &[bool]), alignment: &Alignment, more: f64) -> f64 {
        let links = alignment.links().filter(|&link| departures[link] + more >= self.frequency);
        let mut places: Vec<_> =
            links.flat_map(|link| self.places_at.of(link.index())).map(|&at| at as usize).collect();
        places.retain(|&place| !covered[place]);
        places.sort_unstable();
        places.dedup();
        places.into_iter().map(|place| self.weights[place]).sum::<f64>() / self.needed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Graph, Link, Run, Stop, StopIx};

    /// Both directions pass the airport, stop 2, on the same one-way link.
    #[test]
    fn two_directions_on_one_link_are_not_added_up() {
        let link = |(from, to)| Link::new(StopIx::new(from), StopIx::new(to), 1.0);
        let graph = Graph::new(vec![Stop::default(); 4], [(0, 2), (1, 2), (2, 3), (3, 0), (3, 1)].map(link).into());
        let run = |stops: [usize; 4]| Run::new(&graph, stops.map(StopIx::new).into()).unwrap();
        let line = Alignment::new(vec![run([0, 2, 3, 1]), run([1, 2, 3, 0])]);
        let rule = CoverageRule::new(5, 35.0, &[(1.0, vec![line.runs()[0].links[1]])], 1.0);
        assert_eq!([1.0, 2.0].map(|frequency| rule.shortfall([&Service::free(line.clone(), frequency)])), [1.0, 0.0]);
    }
}
