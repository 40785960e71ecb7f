//! Chains the trips of a whole day into blocks: with the fewest vehicles, and little time between trips.

use std::collections::{BTreeMap, VecDeque};

use super::assignment;
use super::blocks::Layover;
use super::fleet::DEADHEAD_METRES_PER_SECOND;
use crate::model::timetable::Window;
use crate::model::{Lists, TimedTrip};

/// Going to the depot and coming back. Each block pays it once, and again in place of any longer gap.
pub const DEPOT_SECONDS: u32 = 30 * 60;

/// Outweighs the seconds of all deadheads on one augmenting path, which only break ties.
const PRICE_OF_A_SECOND: i64 = 1 << 16;

const SAME_TERMINAL_METRES: f32 = 300.0;
const INTERLINING_SECONDS: i64 = 120;

/// One trip, or several that passengers stay seated through.
#[derive(Clone, Copy)]
pub struct Piece {
    pub start: u32,
    pub end: u32,
    /// The end, with its recovery.
    pub ready: u32,
    /// In metres.
    pub from: [f32; 2],
    pub to: [f32; 2],
}

#[derive(Default)]
pub struct DayBlocks {
    /// By trip, numbered from 1 in the order of their starts.
    pub of_trip: Vec<u32>,
    pub vehicles: u32,
    /// With recovery, waiting, deadheads and the depot.
    pub seconds: f64,
    /// Between trips, in straight lines.
    pub deadhead_metres: f64,
}

impl Piece {
    /// `positions` are by platform.
    pub fn of(trip: &TimedTrip, positions: &[[f32; 2]], layover: Layover) -> Self {
        let [from, to] = [trip.first(), trip.last()].map(|call| positions[call.platform as usize]);
        let (start, end) = (trip.first().departure, trip.last().arrival);
        // A second at least, so that no piece can follow itself.
        Self { start, end, ready: end + (layover.after(end - start) as u32).max(1), from, to }
    }

    fn metres_to(&self, spot: [f32; 2]) -> f32 {
        let (east, north) = (self.to[0] - spot[0], self.to[1] - spot[1]);
        (east * east + north * north).sqrt()
    }

    fn deadhead_to(&self, spot: [f32; 2]) -> u32 {
        (self.metres_to(spot) / DEADHEAD_METRES_PER_SECOND).ceil() as u32
    }

    fn can_precede(&self, next: &Self) -> bool {
        self.ready <= next.start && self.ready + self.deadhead_to(next.from) <= next.start
    }

    /// Breaks ties, as a scheduler would: a vehicle should not run empty, and should go back where it came from.
    fn awkwardness(&self, next: &Self) -> i64 {
        let is_way_back = (self.from[0] - next.to[0]).hypot(self.from[1] - next.to[1]) < SAME_TERMINAL_METRES;
        i64::from(self.deadhead_to(next.from)) + if is_way_back { 0 } else { INTERLINING_SECONDS }
    }

    /// What the time until the `next` counts for.
    fn gap_seconds(&self, next: Option<&Self>) -> u32 {
        next.map_or(DEPOT_SECONDS, |next| (next.start - self.end).min(DEPOT_SECONDS.max(self.deadhead_to(next.from))))
    }
}

impl DayBlocks {
    /// For the `trips` of one system and day. `positions` are by platform.
    pub fn new(trips: &[&TimedTrip], positions: &[[f32; 2]], layover: Layover) -> Self {
        let (pieces, piece_of) = pieces(trips, positions, layover);
        let blocks = Self::of_pieces(&pieces);
        Self { of_trip: piece_of.into_iter().map(|piece| blocks.of_trip[piece]).collect(), ..blocks }
    }

    /// The same if no vehicle runs through, so that each takes its recovery after every trip.
    pub fn trip_by_trip(trips: &[&TimedTrip], positions: &[[f32; 2]], layover: Layover) -> Self {
        let mut pieces: Vec<_> = trips.iter().map(|trip| Piece::of(trip, positions, layover)).collect();
        pieces.sort_by_key(|piece| piece.start);
        Self::of_pieces(&pieces)
    }

    /// The `pieces` are in the order of their starts, and take the place of trips.
    pub fn of_pieces(pieces: &[Piece]) -> Self {
        let mut chains = Chains::with_the_least_gaps(pieces);
        chains.join_through_the_depot();
        while chains.save_a_vehicle() {}

        let mut blocks = Self { of_trip: vec![0; pieces.len()], ..Self::default() };
        for (at, piece) in pieces.iter().enumerate() {
            blocks.vehicles += u32::from(chains.previous[at].is_none());
            blocks.of_trip[at] = chains.previous[at].map_or(blocks.vehicles, |before| blocks.of_trip[before]);
            let next = chains.next[at].map(|next| &pieces[next]);
            blocks.seconds += f64::from(piece.end - piece.start + piece.gap_seconds(next));
            blocks.deadhead_metres += next.map_or(0.0, |next| piece.metres_to(next.from).into());
        }
        blocks
    }
}

/// In the order of their starts; and by trip its piece. A vehicle that runs through takes its recovery afterwards, as
/// far as its layovers on the way have not given it.
fn pieces(trips: &[&TimedTrip], positions: &[[f32; 2]], layover: Layover) -> (Vec<Piece>, Vec<usize>) {
    let mut before = vec![None; trips.len()];
    for link in TimedTrip::seated_links(trips, Window::SERVICE_DAY.end)
        .iter()
        .filter(|link| !link.is_further_portion && !link.is_new)
    {
        before[link.to] =
            Some(link.from).filter(|&from| trips[from].first().departure < trips[link.to].first().departure);
    }
    let mut order: Vec<_> = (0..trips.len()).collect();
    order.sort_by_key(|&trip| trips[trip].first().departure);
    let (mut pieces, mut piece_of, mut owed) = (Vec::<Piece>::new(), vec![0; trips.len()], vec![0.0; trips.len()]);
    for trip in order {
        let own = Piece::of(trips[trip], positions, layover);
        owed[trip] = layover.recovery_share * (own.end - own.start) as f32;
        if let Some(before) = before[trip] {
            piece_of[trip] = piece_of[before];
            let piece = &mut pieces[piece_of[trip]];
            owed[trip] += (owed[before] - own.start.saturating_sub(piece.end) as f32).max(0.0);
            *piece = Piece {
                start: piece.start,
                from: piece.from,
                ready: own.ready.max(own.end + owed[trip] as u32),
                ..own
            };
        } else {
            piece_of[trip] = pieces.len();
            pieces.push(own);
        }
    }
    (pieces, piece_of)
}

/// By piece: the one that its vehicle runs next, and the one that it ran before.
struct Chains<'a> {
    pieces: &'a [Piece],
    next: Vec<Option<usize>>,
    previous: Vec<Option<usize>>,
    /// The pieces that start at each spot.
    terminals: Vec<Vec<usize>>,
}

impl<'a> Chains<'a> {
    fn with_the_least_gaps(pieces: &'a [Piece]) -> Self {
        let arcs = pieces.iter().map(|piece| {
            let first = pieces.partition_point(|next| next.start < piece.ready);
            let soon =
                (first as u32..).zip(&pieces[first..]).take_while(|(_, next)| next.start < piece.end + DEPOT_SECONDS);
            soon.filter(|(_, next)| piece.can_precede(next))
                .map(|(at, next)| (at, PRICE_OF_A_SECOND * i64::from(next.start - piece.end) + piece.awkwardness(next)))
        });
        let arcs: Lists<_> = arcs.collect();
        let next = assignment::cheapest(&arcs, pieces.len(), PRICE_OF_A_SECOND * i64::from(DEPOT_SECONDS));
        let (mut previous, mut terminals) = (vec![None; pieces.len()], BTreeMap::<_, Vec<_>>::new());
        for (at, piece) in pieces.iter().enumerate() {
            next[at].inspect(|&next| previous[next] = Some(at));
            terminals.entry(piece.from.map(f32::to_bits)).or_default().push(at);
        }
        Self { pieces, next, previous, terminals: terminals.into_values().collect() }
    }

    /// Gives each piece without a vehicle the one that has been free for the shortest time.
    fn join_through_the_depot(&mut self) {
        let mut free: Vec<usize> = vec![];
        for (at, piece) in self.pieces.iter().enumerate() {
            let ready =
                (0..free.len()).filter(|&one| self.previous[at].is_none() && self.pieces[free[one]].can_precede(piece));
            if let Some(one) = ready.max_by_key(|&one| self.pieces[free[one]].ready) {
                let before = free.swap_remove(one);
                (self.next[before], self.previous[at]) = (Some(at), Some(before));
            }
            free.extend(self.next[at].is_none().then_some(at));
        }
    }

    /// Exchanges pieces along a shortest augmenting path, if there is one.
    fn save_a_vehicle(&mut self) -> bool {
        let mut ends: VecDeque<_> = (0..self.pieces.len()).filter(|&at| self.next[at].is_none()).collect();
        let mut unseen: Vec<_> = self.terminals.iter().map(Vec::as_slice).collect();
        let mut led_by = vec![0; self.pieces.len()];
        while let Some(end) = ends.pop_front() {
            for starts in &mut unseen {
                // Whoever can run one of a terminal's departures can run all later ones.
                while let Some((&start, earlier)) = starts.split_last()
                    && self.pieces[end].can_precede(&self.pieces[start])
                {
                    (*starts, led_by[start]) = (earlier, end);
                    let Some(rival) = self.previous[start] else {
                        let mut taken = Some(start);
                        while let Some(start) = taken {
                            self.previous[start] = Some(led_by[start]);
                            taken = self.next[led_by[start]].replace(start);
                        }
                        return true;
                    };
                    ends.push_back(rival);
                }
            }
        }
        false
    }
}
