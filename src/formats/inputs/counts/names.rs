//! Looks up the stops and routes that counts name.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::counted_day::CountedDay;
use super::entry::Entry;
use crate::error::{Error, Result};
use crate::formats::inputs::matcher::{ById, Matcher, without_decimals};
use crate::formats::inputs::stop_ids::{StopIds, served};
use crate::formats::inputs::totals::looks_like_a_total;
use crate::model::{City, Notes, StopAreaIx};

const TOTALS: &str = "totals among the counts, ignored";

/// A stop as a row names it.
#[derive(Clone, Copy)]
pub struct Found<'a> {
    pub id: &'a str,
    pub stop_area: StopAreaIx,
}

/// A row with its stop and its next stop, as far as it has them.
pub type Located<'a> = (Entry, [Option<Found<'a>>; 2]);

/// Puts ids in place of the entries' stop codes. In a feed without codes, they can only be ids.
pub fn replace_codes(path: &Path, entries: &mut [Entry], city: &City) -> Result<()> {
    let mut by_code = FxHashMap::<_, Vec<_>>::default();
    for platform in city.platforms.iter().filter(|platform| !platform.fields.get("stop_code").is_empty()) {
        by_code.entry(platform.fields.get("stop_code")).or_default().push(platform);
    }
    for entry in entries.iter_mut().filter(|_| !by_code.is_empty()) {
        let Some(code) = entry.stop.take() else { continue };
        let found =
            by_code.get(&*code).or_else(|| by_code.get(&*without_decimals(&code)?)).map_or(&[][..], Vec::as_slice);
        let served: Vec<_> = found.iter().filter_map(|platform| Some((*platform, platform.stop_area?))).collect();
        entry.stop = Some(match (&served[..], found) {
            ([(only, _)], _) | ([], [only, ..]) => format!("{}:{}", only.feed, only.original_id),
            // As it is, it might be some other stop's id.
            ([], []) if looks_like_a_total(&code) => code,
            ([], []) => format!("stop_code {code}"),
            ([(_, first), ..], _) if served.iter().all(|(_, other)| other == first) => {
                city.stop_areas[*first].id.clone()
            }
            _ => {
                return Err(Error::input_at(
                    path,
                    entry.line,
                    format!("several stops have the `stop_code` `{code}`; name them by `stop_id`"),
                ));
            }
        });
        entry.is_whole_stop = served.len() > 1;
    }
    Ok(())
}

/// The rows whose stops have service; and the boardings at unknown stops, and at those without service.
pub fn locate<'a>(
    path: &Path,
    entries: Vec<Entry>,
    (city, ids): (&City, &'a StopIds),
    notes: &mut Notes,
) -> Result<(Vec<Located<'a>>, [f64; 2])> {
    let (mut matcher, mut located, mut lost) = (Matcher::new(path, "stop", &ids.0), vec![], [0.0; 2]);
    let mut positions: FxHashMap<_, _> =
        city.platforms.iter().map(|entry| (entry.original_id.clone(), entry.position)).collect();
    let mut unmatched = Notes::default();
    'rows: for entry in entries {
        let mut stops = [None; 2];
        for (id, found) in [&entry.stop, &entry.next_stop].into_iter().flatten().zip(&mut stops) {
            if looks_like_a_total(id) && !matcher.knows(id) {
                notes.add(TOTALS, format!("line {}", entry.line));
                continue 'rows;
            }
            positions.entry(id.clone()).or_insert(entry.position);
            let known = matcher.find(id, entry.line, entry.weight()).and_then(|row| ids.0.get_index(row));
            let stop_area = served(known.map(|known| *known.1), id, &mut unmatched);
            match (known, stop_area.map_err(|cause| Error::input_at(path, entry.line, cause))?) {
                (Some((id, _)), Some(Some(stop_area))) => *found = Some(Found { id, stop_area }),
                (known, _) => {
                    lost[usize::from(known.is_some())] += entry.passengers[0].unwrap_or(0.0);
                    continue 'rows;
                }
            }
        }
        located.push((entry, stops));
    }
    matcher.finish("ids among the counts that match no stop", &mut unmatched)?;
    let mut seen = rustc_hash::FxHashSet::default();
    for note in unmatched.all().iter().filter(|note| seen.insert(&note.subject)) {
        let id = note.subject.split('`').nth(1).unwrap_or(&note.subject);
        notes.add(note.cause.clone(), &note.subject).at(positions.get(id).copied().flatten());
    }
    Ok((located, lost))
}

/// Tells which platforms a stop's id stands for.
pub struct Platforms {
    /// Those with service: by their ids, unless the table names only whole stops; and by stop.
    by_id: FxHashMap<String, usize>,
    of_stop_area: BTreeMap<StopAreaIx, Vec<usize>>,
}

impl Platforms {
    /// A stop takes the id of one of its platforms, so only the whole table shows which of the two an id means.
    pub fn new(city: &City, rows: &[Located]) -> Self {
        let (mut by_id, mut of_stop_area) = (FxHashMap::default(), BTreeMap::<_, Vec<_>>::new());
        let mut named = rows.iter().flat_map(|row| row.1).flatten();
        let names_platforms = named.any(|found| city.stop_areas[found.stop_area].id != found.id);
        let trips = city.systems.iter().flat_map(|system| &system.today).flat_map(|line| &line.trips);
        let called: std::collections::BTreeSet<_> =
            trips.flat_map(|trip| &trip.calls).map(|call| call.platform as usize).collect();
        for &platform in &called {
            let entry = &city.platforms[platform];
            entry.stop_area.inspect(|&stop_area| of_stop_area.entry(stop_area).or_default().push(platform));
            if names_platforms {
                by_id.extend(
                    [entry.original_id.clone(), format!("{}:{}", entry.feed, entry.original_id)]
                        .map(|id| (id, platform)),
                );
            }
        }
        Self { by_id, of_stop_area }
    }

    pub fn of_stop(&self, stop_area: StopAreaIx) -> Vec<usize> {
        self.of_stop_area.get(&stop_area).cloned().unwrap_or_default()
    }

    pub fn of(&self, found: Found) -> Vec<usize> {
        self.by_id.get(found.id).map_or_else(|| self.of_stop(found.stop_area), |&platform| vec![platform])
    }
}

/// Puts the name of today's lines in place of each route's name or id, and leaves out the rows of other routes.
pub fn name_routes(
    path: &Path,
    rows: &mut Vec<Located>,
    (city, day): (&City, &CountedDay),
    notes: &mut Notes,
) -> Result<()> {
    let todays = || city.systems.iter().flat_map(|system| &system.today).map(|line| line.name.as_str());
    let names = || todays().chain(day.routes().map(|route| route.1)).map(|name| (name, name));
    let unpadded = names().map(|(name, _)| (name.trim_start_matches('0'), name));
    let known = |all: &mut dyn Iterator<Item = (&str, &str)>| {
        let mut known = ById::default();
        all.for_each(|(id, name)| _ = known.entry(id.to_owned()).or_insert_with(|| name.to_owned()));
        known
    };
    // One route's id may be another's name, so the table is read by whichever it fits better.
    let fit =
        |known: &ById<String>| rows.iter().flat_map(|row| &row.0.route).filter(|id| known.contains_key(*id)).count();
    let (by_name, by_id) = (known(&mut names().chain(unpadded)), known(&mut day.routes()));
    let known = if fit(&by_id) > fit(&by_name) { by_id } else { by_name };
    let (mut matcher, mut idle) = (Matcher::new(path, "route", &known), std::collections::BTreeSet::new());
    rows.retain_mut(|(entry, _)| {
        let Some(id) = entry.route.take() else { return true };
        if looks_like_a_total(&id) && !matcher.knows(&id) {
            notes.add(TOTALS, format!("line {}", entry.line));
            return false;
        }
        entry.route = matcher.find(&id, entry.line, entry.weight()).map(|row| known[row].clone());
        idle.extend(entry.route.take_if(|name| todays().all(|running| running != name)));
        entry.route.is_some()
    });
    idle.into_iter().for_each(|name| _ = notes.add("routes with counts but without service in this study", name));
    matcher.finish("ids among the counts that match no route", notes)
}
