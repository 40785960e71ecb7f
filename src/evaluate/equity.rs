//! Every measure for everyone, for each group of residents, and for those outside it.
//!
//! A group makes the same share of a place's trips as it has of its residents.

use serde::{Deserialize, Serialize};

use super::access::{Access, LIMITS};
use super::both::{Both, weighted_mean};
use super::coverage::{Coverage, ServiceNearby};
use super::effects::Effect;
use crate::model::{PlaceColumn, Travel};

/// A place gains or loses service if the departures within its walk change by at least this share.
const MAJOR_CHANGE: f64 = 0.25;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reach {
    pub of: String,
    pub minutes: u32,
    #[serde(flatten)]
    pub mean: Both,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GroupImpact {
    /// Its name and size are in here.
    #[serde(flatten)]
    pub coverage: Coverage,
    pub felt_minutes: Both,
    pub gain_5_minutes_percent: f64,
    pub lose_5_minutes_percent: f64,
    pub access: Vec<Reach>,
    /// Its people times the departures an hour within their walk: the "people-trips" of a Title VI analysis.
    pub people_trips: Both,
    pub people_gaining_service: f64,
    pub people_losing_service: f64,
}

/// What the groups are measured by, all by place or by flow.
pub struct Measured<'a> {
    pub travel: &'a Travel,
    pub felt_minutes: &'a [Vec<f32>; 2],
    pub effects: &'a [Effect],
    pub access: &'a Access,
    pub service: &'a [Vec<ServiceNearby>; 2],
}

impl Measured<'_> {
    /// Everyone comes first, and each group is followed by the other residents.
    pub fn groups(&self) -> Vec<GroupImpact> {
        let everyone = &self.access.people;
        let mut all = vec![self.group(everyone, &|_| 1.0)];
        for group in &self.travel.groups {
            let amounts =
                everyone.amounts.iter().zip(&group.amounts).map(|(all, some)| (all - some).max(0.0)).collect();
            for people in [group, &PlaceColumn { name: format!("not_{}", group.name), amounts }] {
                all.push(self.group(people, &|place| people.amounts[place] / everyone.amounts[place].max(1e-300)));
            }
        }
        all
    }

    /// `share` is of the trips from a place.
    fn group(&self, people: &PlaceColumn, share: &dyn Fn(usize) -> f64) -> GroupImpact {
        let (flows, places) = (self.travel.trips.flows(), || people.amounts.iter().enumerate());
        let of_trips = |part: fn(&Effect) -> f64| {
            let effects = self.effects.iter().enumerate();
            weighted_mean(effects.map(|(place, effect)| (share(place) * effect.trips, effect.percent(part(effect)))))
        };
        // Those with more service on the side `more` than on the other.
        let with_more = |more: usize| {
            let departures = |place: usize| [more, 1 - more].map(|side| self.service[side][place].departures);
            let is_major = |place: usize| {
                let [most, least] = departures(place);
                most > least && most - least >= MAJOR_CHANGE * self.service[0][place].departures - 1e-9
            };
            places().filter(|(place, _)| is_major(*place)).fold(0.0, |sum, (_, people)| sum + people)
        };
        let reach = |(at, column): (usize, &'_ PlaceColumn)| {
            [0, 1, 2].map(|limit| Reach {
                of: column.name.clone(),
                minutes: LIMITS[limit],
                mean: self.access.mean(at, limit, &people.amounts),
            })
        };
        GroupImpact {
            coverage: Coverage::new(people, self.service),
            felt_minutes: Both::of(|side| {
                let trips = flows.iter().zip(&self.felt_minutes[side]);
                weighted_mean(trips.map(|(flow, &minutes)| (share(flow.origin.index()) * flow.trips, minutes.into())))
            }),
            gain_5_minutes_percent: of_trips(|effect| effect.gaining),
            lose_5_minutes_percent: of_trips(|effect| effect.losing),
            access: self.access.opportunities.iter().enumerate().flat_map(reach).collect(),
            people_trips: Both::of(|side| {
                places().map(|(place, people)| people * self.service[side][place].departures).sum()
            }),
            people_gaining_service: with_more(1),
            people_losing_service: with_more(0),
        }
    }
}
