//! Turns a trip's rows into the calls that serve passengers, and a time above zero for each hop between them.

use gtfs_structures::PickupDropOffType;

use crate::model::timetable::DAY;
use crate::model::{self, FeedStop, metres_between};

/// A row of `stop_times.txt`, small because a day has millions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Call {
    pub sequence: u32,
    pub platform: u32,
    arrival: u32,
    departure: u32,
    /// In any unit; not a number where the feed gives none.
    distance: f32,
    /// Whether passengers may board, and alight.
    open: [bool; 2],
    /// Whoever boards must have phoned.
    booked: bool,
}

const UNTIMED: u32 = u32::MAX;
/// 20 km/h, for trips that are given no time at all.
const METRES_PER_SECOND: f64 = 5.6;

impl Call {
    pub const FLEXIBLE: u32 = u32::MAX;
    pub const UNKNOWN: u32 = u32::MAX - 1;

    pub fn new(
        sequence: u32,
        platform: u32,
        [arrival, departure]: [Option<u32>; 2],
        distance: f32,
        access: [PickupDropOffType; 2],
    ) -> Self {
        let either = |first: Option<u32>, second| first.or(second).unwrap_or(UNTIMED);
        Self {
            sequence,
            platform,
            arrival: either(arrival, departure),
            departure: either(departure, arrival),
            distance,
            open: access.map(|kind| kind != PickupDropOffType::NotAvailable),
            booked: access[0] == PickupDropOffType::ArrangeByPhone,
        }
    }

    pub fn departure(&self) -> Option<u32> {
        (self.departure != UNTIMED).then_some(self.departure)
    }
}

pub struct Repaired {
    pub platforms: Vec<usize>,
    pub minutes: Vec<f64>,
    pub times: Vec<model::Call>,
    pub blank_times: usize,
    pub one_way_calls: Vec<(usize, bool)>,
    /// From the trip's first time in the feed to its first call for passengers.
    pub lead_seconds: u32,
}

/// `calls` are in the order of their sequence. `note` hears of each kind of repair, and why a trip is left out.
pub fn repair(
    mut calls: Vec<Call>,
    platforms: &[FeedStop],
    with_times: bool,
    mut note: impl FnMut(&'static str),
) -> Option<Repaired> {
    let mut note_if = |happened: bool, cause| happened.then(|| note(cause)).is_some();
    note_if(
        calls.iter().any(|call| call.platform == Call::FLEXIBLE),
        "trips with flexible-service rows, which are left out",
    );
    calls.retain(|call| call.platform < Call::UNKNOWN);
    calls.dedup_by_key(|call| (call.sequence, call.platform, call.arrival, call.departure));
    let shared_sequence = calls.windows(2).any(|pair| pair[0].sequence == pair[1].sequence);
    if note_if(shared_sequence, "trips with one stop_sequence on several rows, put in order of time") {
        calls.sort_by_key(|call| (call.sequence, call.departure));
    }
    let (before, opening) = (calls.len(), calls.iter().find_map(Call::departure));
    calls.dedup_by(|next, kept| {
        if next.platform == kept.platform {
            kept.open = [0, 1].map(|way| kept.open[way] || next.open[way]);
        }
        if next.platform == kept.platform && next.departure != UNTIMED {
            (kept.arrival, kept.departure) = (kept.arrival.min(next.arrival), next.departure);
        }
        next.platform == kept.platform
    });
    note_if(calls.len() < before, "trips that call at a stop twice in a row, read as one call");

    let (first_boarding, last_alighting) =
        (calls.iter().position(|call| call.open[0]), calls.iter().rposition(|call| call.open[1]));
    let carries_nobody =
        calls.len() > 1 && first_boarding.zip(last_alighting).is_none_or(|(first, last)| first >= last);
    let mut boardings = calls[..last_alighting.unwrap_or(0)].iter().filter(|call| call.open[0]).peekable();
    if note_if(carries_nobody, "empty runs, which nobody may ride, left out")
        || note_if(
            boardings.peek().is_some() && boardings.all(|call| call.booked),
            "trips that run only when booked by phone, left out",
        )
    {
        return None;
    }
    note_if(
        calls.iter().any(|call| call.booked),
        "trips with some calls that are booked by phone, taken as regular ones",
    );

    // A hop lasts from one departure to the next, so that it includes the dwell.
    let last = calls.iter().rposition(|call| call.departure != UNTIMED);
    let time = |(index, call): (usize, &Call)| {
        Some(if Some(index) == last { call.arrival } else { call.departure }).filter(|&time| time != UNTIMED)
    };
    let mut times: Vec<_> = calls.iter().enumerate().map(time).collect();
    note_if(mend_order(&mut times), "trips whose times run backwards, with those times interpolated");
    let timed = times.iter().position(Option::is_some).zip(times.iter().rposition(Option::is_some));
    let Some((first, last)) = timed.filter(|(first, last)| first < last) else {
        note_if(true, "trips with under two timed stops, left out");
        return None;
    };
    note_if(last - first + 1 < calls.len(), "trips with a blank first or last time, cut back to their timed stops");
    let (calls, times) = (&calls[first..=last], &mut times[first..=last]);
    // The trip's start is its first time in the feed, which may be that of a row that was merged or cut away.
    let skipped_seconds = times[0].zip(opening).map_or(0, |(kept, opening)| kept.saturating_sub(opening));
    let (blank_times, given) = (times.iter().filter(|time| time.is_none()).count(), with_times.then(|| times.to_vec()));
    note_if(blank_times > 0, "trips with blank times, interpolated by distance");
    let seconds: Vec<f64> =
        if note_if(times[0] == times[times.len() - 1], "trips that take no time at all, timed at 20 km/h") {
            calls.windows(2).map(|hop| metres(hop, platforms).unwrap_or(400.0).max(50.0) / METRES_PER_SECOND).collect()
        } else {
            note_if(blank_repeats(times), "trips with several stops at the same time, spread by distance");
            spread(times, || lengths(calls, platforms))
        };
    // A timing point helps to time its neighbours, so it is passed over only now.
    let mut served: Vec<_> = (0..calls.len()).filter(|&at| calls[at].open.contains(&true)).collect();
    note_if(served.len() < calls.len(), "trips with calls where nobody may board or alight, which are passed");
    served.dedup_by_key(|at| calls[*at].platform);
    let (&[first, .., last], between) = (&served[..], |hop: &[usize]| seconds[hop[0]..hop[1]].iter().sum::<f64>())
    else {
        note_if(true, "trips with under two timed stops, left out");
        return None;
    };
    let mut times = given.map_or(vec![], |given| own_times(calls, &given, &seconds, platforms));
    let lead_seconds = times.get(first).map_or(between(&[0, first]).round() as u32, |call| call.departure);
    if served.len() < times.len() {
        let moved = |call: model::Call| model::Call {
            arrival: call.arrival.saturating_sub(lead_seconds),
            departure: call.departure - lead_seconds,
            ..call
        };
        times[last].departure = times[last].arrival.max(lead_seconds);
        times = served.iter().map(|&at| moved(times[at])).collect();
    }
    // Nobody alights at a run's first stop or boards at its last, whatever the feed says.
    let one_way = |(position, &at): (usize, &usize)| match calls[at].open {
        [true, false] if at != first => Some((position, true)),
        [false, true] if at != last => Some((position, false)),
        _ => None,
    };
    Some(Repaired {
        times,
        blank_times,
        lead_seconds: skipped_seconds + lead_seconds,
        one_way_calls: served.iter().enumerate().filter_map(one_way).collect(),
        platforms: served.iter().map(|&at| calls[at].platform as usize).collect(),
        minutes: served.windows(2).map(|hop| between(hop) / 60.0).collect(),
    })
}

/// Each call's arrival and departure after the trip's start. The `given` departures stand, even where several are
/// the same, since connections are timed by them. A trip that is given no time at all takes the `seconds` of its hops.
fn own_times(calls: &[Call], given: &[Option<u32>], seconds: &[f64], platforms: &[FeedStop]) -> Vec<model::Call> {
    let start = given[0].unwrap_or_default();
    let mut known: Vec<_> = given.iter().enumerate().filter_map(|(at, time)| Some((at, (*time)? - start))).collect();
    if known.iter().all(|call| call.1 == 0) {
        known = vec![(0, 0), (seconds.len(), seconds.iter().sum::<f64>().round() as u32)];
    }
    let lengths = if known.len() < calls.len() { lengths(calls, platforms) } else { vec![1.0; seconds.len()] };
    let mut times = vec![[0; 2]];
    for pair in known.windows(2) {
        let ((from, left), (to, leaves)) = (pair[0], pair[1]);
        let dwell = if to == seconds.len() { 0 } else { calls[to].departure.saturating_sub(calls[to].arrival) };
        let (arrives, total, mut covered) =
            (leaves.saturating_sub(dwell).max(left), lengths[from..to].iter().sum::<f64>(), 0.0);
        for length in &lengths[from..to - 1] {
            covered += length;
            times.push([left + (f64::from(arrives - left) * covered / total).round() as u32; 2]);
        }
        times.push([arrives, leaves]);
    }
    let timed = |(call, [arrival, departure]): (&Call, [u32; 2])| model::Call {
        estimated: call.departure().is_none(),
        platform: call.platform,
        arrival,
        departure,
        boards: call.open[0],
        alights: call.open[1],
    };
    calls.iter().zip(times).map(timed).collect()
}

/// Carries times over midnight, then blanks the fewest that leave the rest in order. True if any were out of it.
fn mend_order(times: &mut [Option<u32>]) -> bool {
    if times.iter().flatten().is_sorted() {
        return false;
    }
    let mut latest = 0;
    for time in times.iter_mut().flatten() {
        *time += if *time + 3 * DAY / 4 < latest { DAY } else { 0 };
        latest = *time;
    }
    // The longest run in order that ends at each time, and the time before in it.
    let mut best: Vec<(usize, Option<usize>)> = vec![];
    for (index, time) in times.iter().enumerate() {
        let before =
            (0..index).rev().filter(|&at| times[at].is_some() && times[at] <= *time).max_by_key(|&at| best[at].0);
        best.push((usize::from(time.is_some()) + before.map_or(0, |at| best[at].0), before));
    }
    let end = (0..times.len()).max_by_key(|&at| best[at].0);
    let kept: Vec<_> = std::iter::successors(end, |&at| best[at].1).collect();
    (0..times.len()).filter(|at| !kept.contains(at)).for_each(|at| times[at] = None);
    true
}

/// Of several equal times only the first stays, or at the trip's end the last. True if there were any.
fn blank_repeats(times: &mut [Option<u32>]) -> bool {
    let Some((&mut end, earlier)) = times.split_last_mut() else { return false };
    let (mut previous, mut any) = (None, false);
    for time in earlier.iter_mut().filter(|time| time.is_some()) {
        if *time == previous || *time == end {
            (*time, any) = (None, true);
        } else {
            previous = *time;
        }
    }
    any
}

fn metres(hop: &[Call], platforms: &[FeedStop]) -> Option<f64> {
    Some(metres_between(platforms[hop[0].platform as usize].position?, platforms[hop[1].platform as usize].position?))
}

/// Each hop's length in some unit, above zero.
fn lengths(calls: &[Call], platforms: &[FeedStop]) -> Vec<f64> {
    let given: Vec<_> = calls.windows(2).map(|hop| f64::from(hop[1].distance - hop[0].distance)).collect();
    if given.iter().all(|length| length.is_finite() && *length > 0.0) {
        return given;
    }
    let straight: Vec<_> = calls.windows(2).map(|hop| metres(hop, platforms)).collect();
    let mean = straight.iter().flatten().sum::<f64>() / straight.iter().flatten().count().max(1) as f64;
    straight.into_iter().map(|metres| metres.unwrap_or(mean).max(30.0)).collect()
}

/// Seconds for each hop. The first and the last time are known, and known times rise.
fn spread(times: &[Option<u32>], lengths: impl FnOnce() -> Vec<f64>) -> Vec<f64> {
    if !times.contains(&None) {
        return times.windows(2).filter_map(|hop| Some(f64::from(hop[1]? - hop[0]?))).collect();
    }
    let lengths = lengths();
    let known: Vec<_> = times.iter().enumerate().filter_map(|(index, time)| Some((index, (*time)?))).collect();
    let between = |pair: &[(usize, u32)]| {
        let lengths = &lengths[pair[0].0..pair[1].0];
        let (seconds, total) = (f64::from(pair[1].1 - pair[0].1), lengths.iter().sum::<f64>());
        lengths.iter().map(move |length| seconds * (length / total))
    };
    known.windows(2).flat_map(between).collect()
}
