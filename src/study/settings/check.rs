//! Values that parse but make no sense.

use super::{Settings, SystemSettings};
use crate::error::did_you_mean;
use crate::formats::inputs::CountsPeriod;
use crate::limits;
use crate::model::timetable::{HOUR, Window, parse_date, parse_time};

/// The dotted key at fault, and the cause.
pub type Fault = (String, String);

#[derive(Clone, Copy)]
enum Range {
    AboveZero,
    ZeroOrMore,
    Between(f64, f64),
}

pub(super) fn require(holds: bool, key: &str, cause: &str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err((key.to_owned(), cause.to_owned())) }
}

pub(super) fn check_hours(hours: &Option<String>, key: &str) -> Result<(), Fault> {
    hours
        .iter()
        .try_for_each(|text| text.parse::<Window>().map(|_| ()).map_err(|cause| (key.to_owned(), cause.to_owned())))
}

fn within(table: &str, values: &[(&str, Option<f64>, Range)]) -> Result<(), Fault> {
    for &(key, value, range) in values {
        let Some(value) = value else { continue };
        let (holds, expected) = match range {
            Range::AboveZero => (value > 0.0 && value <= limits::AMOUNT, "a number above zero".to_owned()),
            Range::ZeroOrMore => ((0.0..=limits::AMOUNT).contains(&value), "a number, zero or more".to_owned()),
            Range::Between(low, high) => ((low..=high).contains(&value), format!("from {low} to {high}")),
        };
        require(holds, &format!("{table}.{key}"), &format!("is {value}, but must be {expected}"))?;
    }
    Ok(())
}

impl Settings {
    pub(super) fn check(&self) -> Result<(), Fault> {
        use Range::*;
        let (network, demand, solver) = (&self.network, &self.demand, &self.solver);
        if network.gtfs.is_empty() {
            require(
                network.stops.is_some() && network.links.is_some(),
                "network",
                "needs `gtfs`, or both `stops` and `links`",
            )?;
            require(!self.system.is_empty(), "network.links", "needs a [system.NAME] table to say what runs on them")?;
            require(network.area.is_none(), "network.area", "cuts feeds only, not a network given as tables")?;
        } else {
            let tables = network.stops.is_some() || network.links.is_some() || network.lines.is_some();
            require(!tables, "network.gtfs", "cannot be combined with `stops`, `links` or `lines`")?;
            let repeated = (1..network.gtfs.len()).any(|at| network.gtfs[..at].contains(&network.gtfs[at]));
            require(!repeated, "network.gtfs", "names a feed twice")?;
        }
        require(
            network.date.as_deref().is_none_or(|date| parse_date(date).is_some()),
            "network.date",
            "must be a date such as \"2024-01-31\"",
        )?;
        network.window.parse::<Window>().map_err(|cause| ("network.window".to_owned(), cause.to_owned()))?;
        network.area.iter().try_for_each(|area| area.check("network.area"))?;
        (1..).zip(&self.modification).try_for_each(|(number, one)| one.check(&format!("modification.{number}")))?;
        within(
            "network",
            &[
                ("merge_metres", Some(network.merge_metres), Between(0.0, 2000.0)),
                ("merge_any_name_metres", Some(network.merge_any_name_metres), Between(0.0, 500.0)),
                ("new_link_metres", Some(network.new_link_metres), Between(0.0, 20_000.0)),
                ("walk_metres", network.walk_metres, Between(0.0, 3000.0)),
            ],
        )?;
        within(
            "demand",
            &[
                ("total_trips", demand.total_trips, AboveZero),
                ("daily_trips", demand.daily_trips, AboveZero),
                ("reach_metres", demand.reach_metres, Between(1.0, 20_000.0)),
                ("decay", demand.decay, Between(0.0, 20.0)),
                ("mean_trip_minutes", demand.mean_trip_minutes, AboveZero),
            ],
        )?;
        require(
            demand.decay.is_none() || demand.mean_trip_minutes.is_none(),
            "demand.decay",
            "cannot be combined with `mean_trip_minutes`, which calibrates it",
        )?;
        if let Some(passengers) = self.passengers {
            within(
                "passengers",
                &[
                    ("walk_weight", Some(passengers.walk_weight), Between(0.1, 100.0)),
                    ("wait_weight", Some(passengers.wait_weight), Between(0.0, 100.0)),
                    ("change_penalty_minutes", Some(passengers.change_penalty_minutes), Between(0.0, 1000.0)),
                    ("reach_metres", Some(passengers.reach_metres), Between(1.0, 20_000.0)),
                    ("longest_minutes", Some(passengers.longest_minutes), Between(1.0, 10_000.0)),
                    ("min_change_minutes", Some(passengers.min_change_minutes), Between(0.0, 60.0)),
                    ("full_wait_minutes", passengers.full_wait_minutes, Between(0.0, 240.0)),
                    ("later_wait_share", passengers.later_wait_share, Between(0.0, 1.0)),
                    ("running_deviation_percent", passengers.running_deviation_percent, Between(0.0, 25.0)),
                    ("spread_metres", passengers.spread_metres, Between(0.0, 5000.0)),
                    ("fare_minutes", Some(passengers.fare_minutes), Between(0.0, 1000.0)),
                    ("loss_weight", Some(passengers.loss_weight), Between(1.0, 100.0)),
                    ("change_price_minutes", passengers.change_price_minutes, Between(0.0, limits::AMOUNT)),
                    ("max_one_way_percent", passengers.max_one_way_percent, Between(0.0, 100.0)),
                    ("max_stranded_percent", passengers.max_stranded_percent, Between(0.0, 100.0)),
                    ("elasticity", Some(passengers.elasticity), Between(-5.0, 0.0)),
                ],
            )?;
            within(
                "export",
                &[
                    ("bus_lane_factor", self.export.bus_lane_factor, Between(0.1, 0.99)),
                    ("merge_stops_metres", self.export.merge_stops_metres, Between(1.0, 2000.0)),
                    ("walk_metres", self.export.walk_metres, Between(1.0, passengers.reach_metres)),
                    ("frequent_minutes", self.export.frequent_minutes, Between(1.0, 1440.0)),
                    ("major_change_percent", self.export.major_change_percent, Between(1.0, 100.0)),
                    ("disparity_points", self.export.disparity_points, Between(0.0, 100.0)),
                ],
            )?;
            for (system, &metres) in &self.export.equity_walk_metres {
                within("export.equity_walk_metres", &[(system, Some(metres), Between(1.0, passengers.reach_metres))])?;
            }
            self.check_budget_and_coverage()?;
            self.check_counts_and_columns()?;
            self.check_whole_days()?;
        }
        within(
            "split",
            &[
                ("change_minutes", Some(self.split.change_minutes), Between(0.0, 1000.0)),
                ("walk_weight", Some(self.split.walk_weight), Between(0.0, 1000.0)),
                ("spread", Some(self.split.spread), Between(0.0, 0.9)),
            ],
        )?;
        within(
            "solver",
            &[
                ("time_limit_seconds", solver.time_limit_seconds, AboveZero),
                ("effort", solver.effort, AboveZero),
                ("gap_percent", Some(solver.gap_percent), Between(0.0, 100.0)),
            ],
        )?;
        self.system.iter().try_for_each(|(name, system)| {
            let plain =
                !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter));
            require(plain, &format!("system.{name}"), "must have a name of letters, digits, `_` and `-`")?;
            system.check(&format!("system.{name}"))
        })
    }
}

impl Settings {
    fn check_whole_days(&self) -> Result<(), Fault> {
        let Some(service) = &self.service else { return Ok(()) };
        require(!self.network.gtfs.is_empty(), "service", "needs the timetables of `network.gtfs`")?;
        let by_the_hour = self.demand.counts_period.as_deref() == Some("hour");
        require(!by_the_hour, "demand.counts_period", "must be \"day\" or two times, since [service] has no window")?;
        let has_both = self.demand.total_trips.is_some() && self.demand.daily_trips.is_some();
        require(!has_both, "demand.total_trips", "is for an hour, and cannot be combined with `daily_trips`")?;
        let is_a_time = |text: &str| parse_time(text).is_some_and(|second| second < 30 * HOUR);
        require(self.export.time.as_deref().is_none_or(is_a_time), "export.time", "must be a time such as \"08:00\"")?;
        service.check()
    }

    fn check_counts_and_columns(&self) -> Result<(), Fault> {
        let demand = &self.demand;
        if let Some(period) = &demand.counts_period {
            period.parse::<CountsPeriod>().map_err(|cause| ("demand.counts_period".to_owned(), cause.to_owned()))?;
            require(demand.has_counts(), "demand.counts_period", "needs `counts` or `link_counts`")?;
        }
        for (key, headers) in [("demand.groups", &demand.groups), ("demand.opportunities", &demand.opportunities)] {
            require(
                headers.is_empty() || demand.zones.is_some(),
                key,
                "names columns of the zones, so it needs `demand.zones`",
            )?;
            let mut names = vec!["jobs".to_owned(), "residents".to_owned()];
            for header in headers {
                let name = header.trim().to_lowercase();
                require(!names.contains(&name), key, &format!("names `{header}`, which is counted already"))?;
                names.push(name);
            }
        }
        Ok(())
    }

    fn check_budget_and_coverage(&self) -> Result<(), Fault> {
        use Range::*;
        if let Some(budget) = &self.budget {
            within("budget", &[("share", budget.share, Between(0.0, 20.0)), ("amount", budget.amount, ZeroOrMore)])?;
            require(
                budget.share.is_none() || budget.amount.is_none(),
                "budget",
                "may have only one of `share` and `amount`",
            )?;
        }
        for (name, [lon, lat]) in &self.places {
            let is_degrees = lon.abs() <= 180.0 && lat.abs() <= 90.0;
            require(is_degrees, &format!("places.{name}"), "must be [longitude, latitude] in degrees")?;
        }
        for rule in &self.coverage {
            within(
                "coverage",
                &[
                    ("walk_metres", Some(rule.walk_metres), Between(1.0, 5000.0)),
                    ("headway_minutes", Some(rule.headway_minutes), Between(1.0, 1440.0)),
                    ("residents_percent", rule.residents_percent, Between(0.0, 100.0)),
                ],
            )?;
            check_hours(&rule.hours, "coverage.hours")?;
            let is_timed = rule.days.is_some() || rule.hours.is_some();
            require(
                !is_timed || self.service.is_some(),
                "coverage",
                "has `days` or `hours`, which need a [service] table",
            )?;
            let kinds = [rule.residents_percent.is_some(), rule.as_today, !rule.places.is_empty()];
            let cause = "must have exactly one of `residents_percent`, `as_today` and `places` in each of its tables";
            require(kinds.into_iter().filter(|&given| given).count() == 1, "coverage", cause)?;
            for name in &rule.places {
                let hint = did_you_mean(name, self.places.keys().map(String::as_str));
                require(
                    self.places.contains_key(name),
                    "coverage.places",
                    &format!("names `{name}`, which is not in [places]{hint}"),
                )?;
            }
        }
        Ok(())
    }
}

impl SystemSettings {
    fn check(&self, table: &str) -> Result<(), Fault> {
        use Range::*;
        let (pool, key) = (&self.pool, |key: &str| format!("{table}.{key}"));
        let minutes = Between(0.0, 10_000.0);
        within(
            table,
            &[
                ("vehicle_capacity", self.vehicle_capacity, AboveZero),
                ("budget_minutes", self.budget_minutes.filter(|&budget| budget != f64::INFINITY), ZeroOrMore),
                ("budget_vehicles", self.budget_vehicles, ZeroOrMore),
                ("budget_hours", self.budget_hours, ZeroOrMore),
                ("budget_cost", self.budget_cost, ZeroOrMore),
                ("budget_share", self.budget_share, Between(0.0, 20.0)),
                ("turnaround_minutes", Some(self.turnaround_minutes), minutes),
                ("detour_factor", Some(self.detour_factor), Between(1.0, 1000.0)),
                ("detour_allowance_minutes", Some(self.detour_allowance_minutes), minutes),
                ("change_penalty_minutes", Some(self.change_penalty_minutes), minutes),
                ("wait_weight", Some(self.wait_weight), Between(0.0, 100.0)),
                ("max_wait_minutes", self.max_wait_minutes, AboveZero),
                ("cost_weight", Some(self.cost_weight), ZeroOrMore),
                ("cost_per_hour", self.cost_per_hour, AboveZero),
                ("cost_per_km", self.cost_per_km, ZeroOrMore),
                ("cost_per_vehicle", self.cost_per_vehicle, ZeroOrMore),
                ("recovery_percent", self.recovery_percent, Between(0.0, 100.0)),
                ("max_lines", self.max_lines.map(|lines| lines as f64), AboveZero),
                ("max_link_frequency", self.max_link_frequency, ZeroOrMore),
                ("max_stop_frequency", self.max_stop_frequency, ZeroOrMore),
                ("pool.max_size", Some(pool.max_size as f64), Between(0.0, 200_000.0)),
                ("pool.min_minutes", pool.min_minutes, ZeroOrMore),
                ("pool.max_minutes", pool.max_minutes, Between(pool.min_minutes.unwrap_or(0.0), limits::AMOUNT)),
                (
                    "pool.max_stops",
                    pool.max_stops.map(|stops| stops as f64),
                    Between(pool.min_stops.max(2) as f64, limits::STOPS_PER_RUN as f64),
                ),
                ("pool.detour_factor", pool.detour_factor, Between(1.0, limits::AMOUNT)),
            ],
        )?;
        let frequencies =
            self.frequencies.iter().flatten().map(|&frequency| ("frequencies", Some(frequency), Between(0.01, 3600.0)));
        let link_limits = self.link_limits.iter().map(|limit| ("link_limits", Some(limit.max_frequency), ZeroOrMore));
        let stop_limits = self.stop_limits.values().map(|&limit| ("stop_limits", Some(limit), ZeroOrMore));
        within(table, &frequencies.chain(link_limits).chain(stop_limits).collect::<Vec<_>>())?;
        let count = self.frequencies.as_ref().map_or(1, Vec::len);
        require(
            (1..=limits::FREQUENCIES).contains(&count),
            &key("frequencies"),
            &format!("must list from 1 to {} frequencies", limits::FREQUENCIES),
        )?;
        let has_prices = self.cost_per_km.or(self.cost_per_vehicle).is_some();
        require(self.cost_per_hour.is_some() || !has_prices, table, "needs `cost_per_hour` beside its other costs")?;
        require(
            self.cost_per_hour.is_some() || self.budget_cost.is_none(),
            &key("budget_cost"),
            "needs `cost_per_hour`",
        )?;
        let of_a_year =
            self.budget_hours.or(self.budget_cost).map_or("", |_| ", or of `budget_hours` and `budget_cost`");
        require(
            self.budgets() <= 1,
            table,
            &format!("may have only one of `budget_minutes`, `budget_vehicles` and `budget_share`{of_a_year}"),
        )?;
        let has_slack = self.detour_factor > 1.0 || self.detour_allowance_minutes > 0.0;
        require(
            has_slack,
            &key("detour_factor"),
            "must be above 1 unless `detour_allowance_minutes` is set, or no journey has any quality",
        )?;
        match self.route_pattern.as_deref().map(regex::Regex::new) {
            Some(Err(cause)) => require(
                false,
                &key("route_pattern"),
                &format!("is no regular expression: {}", cause.to_string().lines().last().unwrap_or_default()),
            ),
            _ => Ok(()),
        }
    }
}
