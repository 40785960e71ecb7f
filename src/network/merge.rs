//! Merges platforms into stops: by parent station, then by name and distance.

use std::collections::BTreeMap;

use geo::{Centroid, MultiPoint};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::timetable::Timetable;
use crate::model::{FeedStop, Notes, Platform, StopArea, StopAreaIx, metres_between};

#[derive(Clone, Copy, Debug)]
pub struct Merging {
    pub by_parent: bool,
    /// Platforms of one name merge if all are this close to each other; 0 for never.
    pub metres: f64,
    /// The same for platforms of any name, such as two across a street that are named after different houses.
    pub any_name_metres: f64,
}

struct Clusters<'a> {
    platforms: &'a [FeedStop],
    /// By platform: false for an entrance, a node or a boarding area, which has no say in what is one stop.
    counts: &'a [bool],
    /// By platform.
    cluster: Vec<usize>,
    /// By cluster, which has the number of its first platform.
    members: Vec<Vec<usize>>,
    /// Platforms that some trip serves one after the other.
    consecutive: FxHashSet<(usize, usize)>,
}

/// Returns the stops that `runs` serve, ordered by id, and an entry for every platform in its own order.
pub fn merge<'a>(
    timetable: &Timetable,
    runs: impl Iterator<Item = &'a [usize]>,
    merging: Merging,
    notes: &mut Notes,
) -> (Vec<StopArea>, Vec<Platform>) {
    let platforms = &timetable.platforms;
    let (mut served, mut consecutive) = (vec![false; platforms.len()], FxHashSet::default());
    for hop in runs.flat_map(|run| run.windows(2)) {
        (served[hop[0]], served[hop[1]]) = (true, true);
        consecutive.extend([(hop[0], hop[1]), (hop[1], hop[0])]);
    }
    let members = (0..platforms.len()).map(|platform| vec![platform]).collect();
    let counts: Vec<_> =
        platforms.iter().zip(&served).map(|(platform, &served)| served || !platform.is_fixture).collect();
    let mut clusters =
        Clusters { platforms, counts: &counts, cluster: (0..platforms.len()).collect(), members, consecutive };
    if merging.by_parent {
        for (index, platform) in platforms.iter().enumerate().filter(|(index, _)| counts[*index]) {
            if platform.parent.is_some_and(|parent| !clusters.join(parent, index)) {
                notes
                    .add("platforms kept apart from their station, because a line serves both in a row", &platform.id)
                    .at(platform.position);
            }
        }
    }
    let name = |platform: &FeedStop| {
        let letters: String = platform.name.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).collect();
        (!letters.is_empty()).then_some(letters)
    };
    clusters.join_nearby(&served, merging.metres, name);
    clusters.join_nearby(&served, merging.any_name_metres, |_| Some(String::new()));

    let ids = unique_ids(timetable);
    let in_use = clusters.members.iter().filter(|members| members.iter().any(|&platform| served[platform]));
    let mut stop_areas: Vec<_> =
        in_use.map(|members| (stop_area(platforms, members, &served, &ids), members)).collect();
    stop_areas.sort_by(|a, b| a.0.id.cmp(&b.0.id));
    let unmerged = |(platform, id): (&FeedStop, &String)| {
        let FeedStop { id: original_id, name, position, feed, fields, .. } = platform.clone();
        Platform {
            id: id.clone(),
            feed: timetable.feeds[feed].clone(),
            original_id,
            name,
            position,
            stop_area: None,
            fields,
        }
    };
    let mut merged: Vec<_> = platforms.iter().zip(&ids).map(unmerged).collect();
    for (index, (stop_area, members)) in stop_areas.iter().enumerate() {
        members.iter().for_each(|&platform| merged[platform].stop_area = Some(StopAreaIx::new(index)));
        if stop_area.position.is_none() {
            notes.add("stops without a position, missing from maps and walks", &stop_area.id);
        }
    }
    for (index, platform) in platforms.iter().enumerate().filter(|(index, _)| !counts[*index]) {
        merged[index].stop_area = platform.parent.and_then(|parent| merged[parent].stop_area);
    }
    (stop_areas.into_iter().map(|(stop_area, _)| stop_area).collect(), merged)
}

/// A feed's own ids, with the feed's name in front of those that several feeds use.
fn unique_ids(timetable: &Timetable) -> Vec<String> {
    let mut uses = FxHashMap::<&str, usize>::default();
    timetable.platforms.iter().for_each(|platform| *uses.entry(&platform.id).or_default() += 1);
    let id = |platform: &FeedStop| {
        let mut id = platform.id.clone();
        while uses.get(id.as_str()).is_some_and(|&count| count > usize::from(id == platform.id)) {
            id = format!("{}:{id}", timetable.feeds[platform.feed]);
        }
        id
    };
    timetable.platforms.iter().map(id).collect()
}

/// Named after its station if it has one, and else after the served platform with the least id.
fn stop_area(platforms: &[FeedStop], members: &[usize], served: &[bool], ids: &[String]) -> StopArea {
    let is_station = |platform: usize| {
        members.iter().any(|&member| platforms[member].parent == Some(platform) && !platforms[member].is_fixture)
    };
    let rank = |&&platform: &&usize| {
        (!is_station(platform), !served[platform], platforms[platform].parent.is_some(), &ids[platform])
    };
    let chief = members.iter().min_by_key(rank).copied().unwrap_or_default();
    let centre = |only_served: bool| {
        let counted = members.iter().filter(|&&member| served[member] || !only_served);
        counted.filter_map(|&member| platforms[member].position).collect::<MultiPoint>().centroid()
    };
    let name = [chief]
        .iter()
        .chain(members)
        .map(|&member| &platforms[member].name)
        .find(|name| !name.is_empty())
        .unwrap_or(&ids[chief]);
    StopArea { id: ids[chief].clone(), name: name.clone(), position: centre(true).or_else(|| centre(false)) }
}

impl Clusters<'_> {
    /// False if that would swallow a hop of some line.
    fn join(&mut self, one: usize, other: usize) -> bool {
        let (into, from) = (self.cluster[one], self.cluster[other]);
        if into == from {
            return true;
        }
        if self.members[into].iter().any(|&a| self.members[from].iter().any(|&b| self.consecutive.contains(&(a, b)))) {
            return false;
        }
        let moved = std::mem::take(&mut self.members[from]);
        moved.iter().for_each(|&platform| self.cluster[platform] = into);
        self.members[into].extend(moved);
        true
    }

    /// Nearest first, and only while every platform of one is near every platform of the other, so that
    /// a row of stops named after their street never becomes one.
    fn join_nearby(&mut self, served: &[bool], metres: f64, name: impl Fn(&FeedStop) -> Option<String>) {
        let mut by_name: BTreeMap<String, Vec<_>> = BTreeMap::new();
        for (index, platform) in self.platforms.iter().enumerate().filter(|(index, _)| self.counts[*index]) {
            if let Some((position, name)) = platform.position.filter(|_| metres > 0.0).zip(name(platform)) {
                by_name.entry(name).or_default().push((index, position));
            }
        }
        let mut pairs = vec![];
        for namesakes in by_name.values_mut() {
            namesakes.sort_by(|a, b| a.1.y().total_cmp(&b.1.y()));
            for (at, &(one, here)) in namesakes.iter().enumerate() {
                let near =
                    namesakes[at + 1..].iter().take_while(|(_, there)| (there.y() - here.y()) * 111_000.0 <= metres);
                let near = near
                    .map(|&(other, there)| (other, metres_between(here, there)))
                    .filter(|&(_, apart)| apart <= metres);
                pairs.extend(near.map(|(other, apart)| {
                    (!(served[one] && served[other]), apart.to_bits(), one.min(other), one.max(other))
                }));
            }
        }
        pairs.sort_unstable();
        for (_, _, one, other) in pairs {
            let positions = |platform: usize| {
                self.members[self.cluster[platform]].iter().filter_map(|&member| self.platforms[member].position)
            };
            if self.cluster[one] != self.cluster[other]
                && positions(one).all(|a| positions(other).all(|b| metres_between(a, b) <= metres))
            {
                self.join(one, other);
            }
        }
    }
}
