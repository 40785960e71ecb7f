//! Rules drawn together at random, and checked on the exported feed by code that shares nothing with the program.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use crate::support::{Desk, Feed, Said};

const STOPS: &str = "ABCDEF";

/// Each of today's lines with its stops and its headway. Stops are 10 minutes apart.
const TODAY: [(&str, &str, usize); 4] = [("1", "ABC", 15), ("2", "CDE", 20), ("3", "EF", 60), ("4", "BCD", 30)];

/// With 2 minutes of layover after each trip.
const TODAYS_MINUTES: f64 = 2.0 * (4.0 * 22.0 + 3.0 * 22.0 + 12.0 + 2.0 * 22.0);

fn town() -> Desk {
    let (desk, mut feed) = (Desk::empty(), Feed::along_a_road(STOPS, 5000.0));
    for (route, stops, headway) in TODAY {
        let back: String = stops.chars().rev().collect();
        feed.every(headway, route, stops, 0).every(headway, route, &back, (10 * stops.len() - 7) % headway);
    }
    feed.write(&desk, "feed");
    desk.write("od.csv", "origin,destination,trips\nA,C,40\nC,A,40\nA,E,20\nE,B,25\nD,F,2\nB,D,9\n");
    let places = format!("[places]\nD = [10, {}]\n", 50.0 + 15_000.0 / 111_195.0);
    let tables = "[demand]\nod = 'od.csv'\n[passengers]\n[system.bus]\n[solver]\neffort = 0.01\n";
    desk.write("study.toml", format!("[network]\ngtfs = 'feed'\ndate = 2026-03-03\n{tables}{places}"));
    desk
}

/// A trip's block, its stops, and the minute of the day at which it leaves.
type Trip = (String, String, usize);

/// By line: its trips in two hours.
struct Plan(BTreeMap<String, Vec<Trip>>);

impl Plan {
    fn read(desk: &Desk) -> Self {
        let (calls, mut lines) = (desk.exported("stop_times.txt").unwrap(), BTreeMap::<_, Vec<_>>::new());
        for trip in desk.exported("trips.txt").unwrap() {
            let own: Vec<_> = calls.iter().filter(|call| call["trip_id"] == trip["trip_id"]).collect();
            let clock = |at: usize| own[0]["departure_time"][at..at + 2].parse::<usize>().unwrap();
            let (line, stops) = (trip["trip_id"].split(':').nth(1).unwrap(), own.iter().map(|call| &*call["stop_id"]));
            lines.entry(line.to_owned()).or_default().push((
                trip["block_id"].clone(),
                stops.collect(),
                60 * clock(0) + clock(3),
            ));
        }
        Self(lines)
    }

    fn trips(&self) -> impl Iterator<Item = &Trip> {
        self.0.values().flatten()
    }

    fn minutes(&self) -> f64 {
        self.trips().map(|trip| 10.0 * trip.1.len() as f64 - 8.0).sum::<f64>() / 2.0
    }

    /// An hour.
    fn over(&self, link: &str) -> f64 {
        self.trips().filter(|trip| trip.1.contains(link)).count() as f64 / 2.0
    }

    /// The blocks, each of which one vehicle can run.
    fn vehicles(&self) -> usize {
        let mut trips: Vec<_> = self.trips().collect();
        trips.sort_by_key(|trip| (&trip.0, trip.2));
        for [(block, stops, start), next] in trips.array_windows().copied().filter(|[a, b]| a.0 == b.0) {
            let empty = stops.as_bytes()[stops.len() - 1].abs_diff(next.1.as_bytes()[0]);
            assert!(start + 10 * stops.len() - 8 + 14 * usize::from(empty) <= next.2, "{block}");
        }
        trips.iter().map(|trip| &trip.0).collect::<BTreeSet<_>>().len()
    }

    fn runs(&self, stops: &str) -> bool {
        self.trips().any(|trip| trip.1 == stops)
    }

    fn is_as_today(&self, line: &str) -> bool {
        let (Some((_, stops, headway)), Some(trips)) = (TODAY.iter().find(|one| one.0 == line), self.0.get(line))
        else {
            return false;
        };
        let is_todays = |(_, own, start): &Trip| match own == stops {
            true => start % headway == 0,
            false => own.chars().rev().eq(stops.chars()) && start % headway == (10 * stops.len() - 7) % headway,
        };
        trips.len() == 240 / headway && trips.iter().all(is_todays)
    }

    fn changes(&self) -> usize {
        let lines: BTreeSet<_> = self.0.keys().map(String::as_str).chain(TODAY.map(|line| line.0)).collect();
        lines.into_iter().filter(|line| !self.is_as_today(line)).count()
    }
}

/// A key with its value, and what it asks of a plan.
type Rule = (String, Box<dyn Fn(&Plan) -> bool>);

fn rule(setting: String, holds: impl Fn(&Plan) -> bool + 'static) -> Rule {
    (setting, Box::new(holds))
}

fn draw(rng: &mut Rng) -> Vec<Rule> {
    let (share, vehicles, most) = (f64::from(rng.u8(6..13)) / 10.0, rng.usize(6..11), rng.usize(1..5));
    let ((line, stops, _), link) = (TODAY[rng.usize(..4)], &STOPS[rng.usize(..5)..][..2]);
    let budget = match rng.bool() {
        true => rule(format!("system.bus.budget_share={share}"), move |plan| {
            plan.minutes() <= share * TODAYS_MINUTES + 1e-6
        }),
        false => rule(format!("system.bus.budget_vehicles={vehicles}"), move |plan| plan.vehicles() <= vehicles),
    };
    let mut others = vec![
        rule(format!("passengers.max_changes={most}"), move |plan| plan.changes() <= most),
        rule(format!("system.bus.max_lines={}", most + 1), move |plan| plan.0.len() <= most + 1),
        rule("system.bus.serve_stops=all".into(), |plan| STOPS.chars().all(|stop| plan.over(&stop.to_string()) > 0.0)),
        rule(format!("system.bus.fixed_lines=[{line}]"), move |plan| plan.is_as_today(line)),
        rule("system.bus.kept_lines=[2]".into(), |plan| plan.runs("CDE")),
        rule("system.bus.retime_only=true".into(), |plan| {
            plan.0.values().all(|trips| TODAY.iter().any(|old| trips.iter().any(|trip| trip.1 == old.1)))
        }),
        rule("system.bus.max_link_frequency=4".into(), |plan| (0..5).all(|at| plan.over(&STOPS[at..at + 2]) <= 4.0)),
        rule("coverage=[{places=['D'],headway_minutes=15}]".into(), |plan| plan.over("DC").max(plan.over("DE")) >= 4.0),
        rule("passengers.minimize=cost".into(), |_| true),
    ];
    if !stops.contains(link) && !"CDE".contains(link) {
        others.push(rule(format!("system.bus.forbidden_links=[['{}','{}']]", &link[..1], &link[1..]), move |plan| {
            plan.over(link) == 0.0
        }));
    }
    rng.shuffle(&mut others);
    others.truncate(rng.usize(1..5));
    others.push(budget);
    others
}

#[test]
fn the_exported_feed_keeps_to_every_rule_or_the_run_names_rules_that_were_set() {
    let (desk, mut planned) = (town(), 0);
    for seed in 0..30 {
        let rules = draw(&mut Rng::with_seed(seed));
        let flags: String = rules.iter().map(|rule| format!(" --set {}", rule.0)).collect();
        let said = Said::from(desk.command(&format!("run study.toml{flags}")).output().unwrap());
        if said.status == Some(0) {
            let plan = Plan::read(&desk);
            rules.iter().for_each(|(setting, holds)| assert!(holds(&plan), "{setting} of{flags}: {:?}", plan.0));
            planned += 1;
            continue;
        }
        let error = said.err.lines().find(|line| line.starts_with("error")).unwrap_or_default();
        let keys =
            ["max_changes", "max_lines", "serve_stops", "fixed_lines", "kept_lines", "coverage", "forbidden_links"];
        let named: Vec<_> = keys.into_iter().filter(|key| error.contains(key)).collect();
        assert!(
            said.status == Some(2) && !named.is_empty() && named.iter().all(|key| flags.contains(key)),
            "{flags}: {}",
            said.err
        );
    }
    assert!(planned >= 18, "{planned}");
}

/// Closing line 1 alone saves 176 of 420 minutes, and nothing else saves the 147 that are needed.
#[test]
fn a_cut_that_only_the_largest_change_can_make_is_found() {
    let desk = town();
    desk.succeeds("run study.toml --set system.bus.budget_share=0.65 --set passengers.max_changes=1");
    let plan = Plan::read(&desk);
    assert!(plan.changes() == 1 && plan.minutes() <= 0.65 * TODAYS_MINUTES && !plan.is_as_today("1"), "{:?}", plan.0);
}

#[test]
fn a_conflict_names_the_rules_that_make_it_and_no_others() {
    let desk = town();
    desk.refuses(
        "run study.toml --set passengers.max_changes=0 --set system.bus.forbidden_links=[['E','F']]",
        &["max_changes", "forbidden_links"],
    );
    let flags = "--set passengers.max_changes=1 --set system.bus.budget_share=0.4 --set system.bus.max_lines=9";
    let error = desk.shell(&format!("$0 run study.toml -q {flags}")).err;
    assert!(error.contains("the budget") && error.contains("max_changes") && !error.contains("max_lines"), "{error}");
    // Today's 420 minutes are those of seven vehicles, but its timetable needs more.
    desk.refuses(
        "run study.toml --set passengers.max_changes=0 --set system.bus.budget_vehicles=7",
        &["`budget_vehicles`", "max_changes"],
    );
}

#[test]
fn a_frequency_is_costed_at_the_whole_departures_that_it_gives() {
    let desk = town();
    let said = desk.succeeds("run study.toml --set system.bus.frequencies=[0.3,1.3,2.3]");
    assert!(said.err.contains("1.3 as 1.50"), "{}", said.err);
    let minutes = Plan::read(&desk).minutes();
    crate::support::assert_near(&desk.plan()["cost_minutes"], minutes);
    assert!(minutes <= TODAYS_MINUTES);
}
