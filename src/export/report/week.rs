//! Each day, each period and the year, with what they cost. The terminal shows the first table too.

use maud::{Markup, html};

use super::html::{Table, signed};
use crate::evaluate::Both;
use crate::evaluate::week::{DayVerdict, PulseVerdict, RouteDay, RouteService, ServiceVerdict, WeekSide};
use crate::formats::{counted, thousands};
use crate::model::Day;
use crate::model::timetable::format_minute;

/// Running times that account for fewer points of the saving than this are not worth a sentence.
const NOTABLE_POINTS: f64 = 0.1;

fn arrow(today: String, plan: String) -> String {
    if today == plan { plan } else { format!("{today} → {plan}") }
}

fn amounts(today: f64, plan: f64) -> String {
    arrow(thousands(today), thousands(plan))
}

fn minutes(today: f64, plan: f64) -> String {
    arrow(format!("{today:.1}"), format!("{plan:.1}"))
}

/// A column for each day, and one for the year.
pub fn days(service: &ServiceVerdict) -> Table {
    let (year, days) = (&service.year, service.days.values().map(|day| (&day.today, &day.plan, day.saved_percent)));
    let columns: Vec<_> = days.chain([(&year.today, &year.plan, year.saved_percent)]).collect();
    let row = |label: &str, cell: &dyn Fn(&WeekSide, &WeekSide, f64) -> String| {
        [label.to_owned()]
            .into_iter()
            .chain(columns.iter().map(|&(today, plan, saved)| cell(today, plan, saved)))
            .collect()
    };
    let amount = |label, of: fn(&WeekSide) -> f64| row(label, &|today, plan, _| amounts(of(today), of(plan)));
    let mut rows = vec![
        row("Felt minutes a trip", &|today, plan, _| minutes(today.felt_minutes, plan.felt_minutes)),
        row("Saved, %", &|_, _, saved| signed(saved, 1)),
        amount("Running hours", |side| side.operating.running_hours),
        amount("Vehicle hours", |side| side.operating.vehicle_hours),
        amount("Kilometres in service", |side| side.operating.kilometres),
        amount("Vehicles", |side| side.operating.vehicles as f64),
    ];
    let label = cost_label(&year.plan);
    rows.extend(year.plan.cost.map(|_| amount(&label, |side| side.cost.unwrap_or_default())));
    let (titles, whole) = (service.days.keys().map(|day| day.title()), format!("Year of {} days", year.days));
    Table::new(&["Today → plan"].into_iter().chain(titles).chain([&*whole]).collect::<Vec<_>>(), 1, rows)
}

/// Names the systems, unless all have their prices.
fn cost_label(side: &WeekSide) -> String {
    let priced: Vec<_> =
        side.systems.iter().filter(|(_, system)| system.cost.is_some()).map(|(name, _)| &**name).collect();
    if priced.len() == side.systems.len() { "Cost".to_owned() } else { format!("Cost of {}", priced.join(", ")) }
}

/// For the first screen: the main figure, and the rest.
pub fn cost(ServiceVerdict { year, .. }: &ServiceVerdict) -> (String, Markup) {
    let both = |of: fn(&WeekSide) -> f64| Both { today: of(&year.today), plan: of(&year.plan) };
    let against =
        |both: Both| format!("{} today ({}%)", thousands(both.today), signed(both.change_percent().unwrap_or(0.0), 1));
    let (hours, kilometres) = (both(|side| side.operating.vehicle_hours), both(|side| side.operating.kilometres));
    let more = html! {
        p { "That is for a year of " (year.days) " days, against " (against(hours)) ". It takes "
            (counted(year.plan.operating.vehicles as usize, "vehicle")) " against " (year.today.operating.vehicles) ", and "
            (thousands(kilometres.plan)) " km against " (against(kilometres)) "." }
        @if let Some(cost) = year.plan.cost {
            p { (cost_label(&year.plan)) ": " (thousands(cost)) ", against " (against(both(|side| side.cost.unwrap_or_default()))) "." }
        }
    };
    (format!("{} vehicle hours", thousands(hours.plan)), more)
}

/// What the first day's saving owes to other running times than today's, if that is worth saying.
pub fn running_times(service: &ServiceVerdict) -> Option<String> {
    let day = service.days.values().next().filter(|day| day.saved_by_running_times_percent.abs() >= NOTABLE_POINTS)?;
    let [with, without] = [0.0, day.saved_by_running_times_percent].map(|points| signed(day.saved_percent - points, 1));
    Some(format!(
        "Its running times are {:.1}% of today's between the same stops. If rides took as long as today, the saving would be {without}% and not {with}%.",
        day.running_time_percent?
    ))
}

fn periods(service: &ServiceVerdict) -> Table {
    let rows = service.days.iter().flat_map(|(day, verdict)| verdict.periods.iter().map(move |period| (day, period)));
    let rows = rows.map(|(day, period)| {
        let if_ridden = |text: String| if period.today.felt_minutes > 0.0 { text } else { "-".to_owned() };
        vec![
            day.title().to_owned(),
            period.times.to_string(),
            thousands(period.trips),
            if_ridden(minutes(period.today.felt_minutes, period.plan.felt_minutes)),
            if_ridden(signed(period.saved_percent, 1)),
            if_ridden(format!("{:.0}", period.lose_5_minutes_percent)),
            amounts(period.today.departures, period.plan.departures),
            amounts(period.today.running_hours, period.plan.running_hours),
        ]
    });
    let header = ["Day", "Period", "Trips", "Felt minutes", "Saved, %", "Lose 5 min, %", "Departures", "Running hours"];
    Table::new(&header, 2, rows)
}

/// Those that run on one day, today or in the plan.
fn routes(service: &ServiceVerdict, (at, verdict): (usize, &DayVerdict)) -> Table {
    let headway = |service: &RouteService| match (service.headway_minutes, service.departures) {
        (Some(minutes), _) => format!("{minutes:.0}"),
        (None, 0) => "-".to_owned(),
        (None, trips) => counted(trips, "trip"),
    };
    let span = |day: &RouteDay| day.whole.span.map_or("-".to_owned(), |span| span.map(format_minute).join("–"));
    let running = service.routes.iter().filter(|route| route.days.iter().any(|days| days[at].whole.departures > 0));
    let rows = running.map(|route| {
        let [today, plan] = route.days.each_ref().map(|days| &days[at]);
        let name = if service.year.plan.systems.len() > 1 {
            format!("{} {}", route.system, route.name)
        } else {
            route.name.clone()
        };
        let words = [name, route.ends.join(" – "), route.fate.name().to_owned(), arrow(span(today), span(plan))];
        words
            .into_iter()
            .chain(today.periods.iter().zip(&plan.periods).map(|(old, new)| arrow(headway(old), headway(new))))
            .collect()
    });
    let periods: Vec<_> = verdict.periods.iter().map(|period| period.times.to_string()).collect();
    let header = ["Route", "Between", "Over the week", "First and last trip"]
        .into_iter()
        .chain(periods.iter().map(String::as_str));
    Table::new(&header.collect::<Vec<_>>(), 4, rows)
}

fn blocks((day, verdict): (&Day, &DayVerdict)) -> impl Iterator<Item = Vec<String>> {
    [("Today", &verdict.today), ("Plan", &verdict.plan)].into_iter().filter_map(move |(name, side)| {
        let (own, ours) = (side.feed_blocks?, side.operating);
        let figures =
            [own.blocks as f64, own.vehicles as f64, ours.vehicles as f64, own.vehicle_hours, ours.vehicle_hours];
        Some([day.title(), name].map(str::to_owned).into_iter().chain(figures.map(thousands)).collect())
    })
}

fn pulse(pulse: &PulseVerdict) -> Vec<String> {
    let fate = match () {
        () if pulse.is_kept => "kept",
        () if pulse.meeting_percent < 50.0 => "given up",
        () if 2 * pulse.kept_meetings >= pulse.meetings => "weaker",
        () => "at other times",
    };
    vec![
        pulse.name.clone(),
        pulse.day.title().to_owned(),
        fate.to_owned(),
        arrow(pulse.meetings.to_string(), pulse.kept_meetings.to_string()),
        amounts(pulse.current_percent, pulse.percent),
        format!("{:.0}", pulse.meeting_percent),
    ]
}

pub fn section(service: &ServiceVerdict) -> Markup {
    let blocks: Vec<_> = service.days.iter().flat_map(blocks).collect();
    let header = ["Day", "Timetable", "Its blocks", "Its vehicles", "Ours", "Its vehicle hours", "Ours"];
    html! {
        div {
            h2 #week { "Days and costs" }
            p { "Running hours are from the start of each trip to its end. Vehicle hours add recovery, waiting, empty runs and the depot. "
                "Today and the plan are counted by the same rules." }
            (days(service))
        }
        div { h3 { "By period" } (periods(service)) }
        h3 { "Routes" }
        p { "The minutes between two trips in one direction, over all of a route's patterns. Where they change, today's come first." }
        @for (at, (day, verdict)) in service.days.iter().enumerate() {
            details.headways open[at == 0] { summary { (day.title()) } (routes(service, (at, verdict))) }
        }
        @if !service.pulses.is_empty() {
            h3 { "Timed meetings" }
            p { "Today, most vehicles at these stops leave within three minutes of two other routes. A meeting stays if two thirds of as many routes still leave then." }
            (Table::new(&["Stop", "Day", "In the plan", "Today's meetings", "Departures at them, %", "At any meeting in the plan, %"], 3, service.pulses.iter().map(pulse)))
        }
        @if !blocks.is_empty() {
            div {
                h3 { "The feed's own blocks" }
                p { "Our blocks know no depots or drivers' breaks, and give every run its recovery. Real ones may need more vehicles, or fewer." }
                (Table::new(&header, 2, blocks))
            }
        }
    }
}
