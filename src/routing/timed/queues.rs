//! The departures of a timetable, in queues: those of one platform that a passenger may board on the same terms.

use std::ops::Range;

use crate::model::{Lists, Source};

/// What sets a queue apart from the others of its platform.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Queue {
    pub next_platform: u32,
    /// Set where a transfer rule to this platform is for some trips only.
    pub source: Option<Source>,
    /// A further portion of a train is a queue by itself, so that staying seated is no way to wait for another trip.
    pub portion: Option<u32>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Departure {
    /// Within the period.
    pub second: u32,
    pub hop: u32,
}

pub(super) struct Queues {
    /// By platform. Queues are numbered through all platforms.
    queues: Lists<Queue>,
    /// By queue, in the order of their time.
    departures: Lists<Departure>,
    period: u32,
}

impl Queues {
    /// `departures` are by platform, in the order of their time.
    pub fn new(departures: &Lists<(Queue, Departure)>, period: u32) -> Self {
        let (mut queues, mut here) = (Lists::default(), vec![]);
        let mut by_queue = Lists::with_capacity(departures.items().len());
        for of_platform in departures.iter() {
            of_platform.clone_into(&mut here);
            here.sort_by_key(|(queue, _)| *queue);
            queues.push(here.chunk_by(|a, b| a.0 == b.0).map(|same| {
                by_queue.push(same.iter().map(|(_, departure)| *departure));
                same[0].0
            }));
        }
        Self { queues, departures: by_queue, period }
    }

    pub fn count(&self) -> usize {
        self.departures.len()
    }

    /// The numbers of a platform's queues.
    #[inline(always)]
    pub fn at(&self, platform: u32) -> Range<usize> {
        self.queues.positions(platform as usize)
    }

    #[inline(always)]
    pub fn get(&self, queue: usize) -> Queue {
        self.queues.items()[queue]
    }

    /// Those at or after `time` within the period, and those before it.
    pub fn around(&self, queue: usize, time: u32) -> [&[Departure]; 2] {
        let departures = self.departures.of(queue);
        let (before, after) = departures.split_at(departures.partition_point(|departure| departure.second < time));
        [after, before]
    }

    /// Of all of a platform's queues.
    pub fn departures_from(&self, platform: u32) -> &[Departure] {
        self.departures.of_several(self.at(platform))
    }

    /// Each departure, with the next of its queue and the seconds until that.
    pub fn gaps(&self) -> impl Iterator<Item = (u32, u32, u32)> {
        self.departures.iter().flat_map(|queue| {
            let next_period = Departure { second: queue[0].second + self.period, ..queue[0] };
            let following = queue[1..].iter().copied().chain([next_period]);
            queue.iter().zip(following).map(|(one, next)| (one.hop, next.hop, next.second - one.second))
        })
    }

    /// The seconds until a queue's first departure at or after `time`, and its hop.
    #[inline(always)]
    pub fn next(&self, queue: usize, time: u32) -> (u32, u32) {
        let (departures, time) =
            (self.departures.of(queue), if time < self.period { time } else { time % self.period });
        match departures.get(departures.partition_point(|departure| departure.second < time)) {
            Some(next) => (next.second - time, next.hop),
            None => (departures[0].second + self.period - time, departures[0].hop),
        }
    }
}
