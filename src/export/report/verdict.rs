//! The answer of a door-to-door study, in plain words. The report and the terminal show the same.

use maud::{Markup, html};

use super::html::{Table, capitalised, signed};
use super::trust::Trust;
use super::{equity, week};
use crate::evaluate::week::ServiceVerdict;
use crate::evaluate::{Both, Impact, Reached, Side, Verdict};
use crate::formats::{counted, thousands};
use crate::model::Score;

/// A saving under this share is within what the moments of leaving can make of the same timetable.
const LEAST_SAVING_PERCENT: f64 = 0.05;

pub struct PassengerAnswer<'a> {
    pub verdict: &'a Verdict,
    pub impact: &'a Impact,
    /// In a week. The verdict is then that of its first day.
    pub service: Option<&'a ServiceVerdict>,
    /// The plan is today's network with today's timetable.
    pub is_today: bool,
    /// The search was for the cheapest network that is as good as today's.
    pub least_cost: bool,
    /// Each system's name, today's cost and the plan's.
    pub systems: Vec<(&'a str, Option<&'a Score>, &'a Score)>,
    /// Of a window: in service, in an hour.
    pub kilometres: Both,
    pub trust: Trust<'a>,
    /// The optimiser's own figures, and what is proven.
    pub method: String,
    pub warnings: Vec<String>,
}

impl Reached {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Jobs => "jobs",
            Self::Residents => "residents",
            Self::TripEnds => "trip ends",
        }
    }
}

impl PassengerAnswer<'_> {
    fn both(&self, figure: fn(&Side) -> f64) -> Both {
        Both { today: figure(&self.verdict.today), plan: figure(&self.verdict.plan) }
    }

    /// Such as `12:00-14:00 on a weekday`.
    pub fn stated_time(&self) -> Option<String> {
        self.service.map(|service| format!("{} on a {}", service.time, service.first_day().noun()))
    }

    pub fn headline(&self) -> String {
        let Verdict { today, plan, saved_percent, saved_minutes, .. } = *self.verdict;
        let vehicles = format!("{} vehicles against today's {}", plan.vehicles, today.vehicles);
        let trip = self.service.map_or("trip".to_owned(), |service| format!("{} trip", service.first_day().noun()));
        let change = format!("{:.1} felt minutes ({:.1}%)", saved_minutes.abs(), saved_percent.abs());
        let (hours, cheaper) = (
            (today.running_minutes - plan.running_minutes) / 60.0,
            self.both(|side| side.running_minutes).saved_percent(),
        );
        let in_a_year = self.service.map(|service| Both {
            today: service.year.today.operating.vehicle_hours,
            plan: service.year.plan.operating.vehicle_hours,
        });
        let in_a_year = in_a_year.filter(|hours| hours.plan < hours.today);
        match () {
            () if self.is_today => {
                "The plan is no better than today: it is today's network, with today's timetable.".to_owned()
            }
            () if let Some(year) = in_a_year.filter(|_| self.least_cost && saved_percent > -LEAST_SAVING_PERCENT) => {
                format!(
                    "The cheapest plan found that is as good as today saves {} vehicle hours a year ({:.1}%), with {vehicles}.",
                    thousands(year.today - year.plan),
                    year.saved_percent()
                )
            }
            () if self.least_cost && saved_percent > -LEAST_SAVING_PERCENT && hours > 0.0 => format!(
                "The cheapest plan found that is as good as today saves {hours:.1} vehicle hours an hour ({cheaper:.1}%), with {vehicles}."
            ),
            () if saved_percent >= LEAST_SAVING_PERCENT => {
                format!("The plan saves each {trip} {change}, with {vehicles}.")
            }
            () if let Some(service) =
                self.service.filter(|service| service.year.saved_percent >= LEAST_SAVING_PERCENT) =>
            {
                format!(
                    "The plan is no better than today on a {}, but saves {:.1}% of a year's felt minutes, with {vehicles}.",
                    service.first_day().noun(),
                    service.year.saved_percent
                )
            }
            () if saved_percent > -LEAST_SAVING_PERCENT => {
                format!("The plan is no better than today: trips take as long, with {vehicles}.")
            }
            () => format!("The plan is no better than today: each {trip} loses {change}, with {vehicles}."),
        }
    }

    pub fn winners_and_losers(&self) -> String {
        let Verdict { gain_5_minutes_percent: gain, lose_5_minutes_percent: lose, .. } = self.verdict;
        let both = format!("{gain:.0}% of trips gain more than five felt minutes, and {lose:.0}% lose as much.");
        [Some(both), self.left_out(), self.service.and_then(week::running_times)]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn left_out(&self) -> Option<String> {
        let percent = self.verdict.impossible_percent;
        (percent >= 0.5).then(|| {
            format!("{percent:.0}% of all trips can be made on neither network, and are in none of these figures.")
        })
    }

    pub fn table(&self) -> Table {
        let row = |label: &str, figure: &dyn Fn(&Side) -> String| {
            vec![label.to_owned(), figure(&self.verdict.today), figure(&self.verdict.plan)]
        };
        let reached = capitalised(&format!("{} within 45 minutes", self.verdict.reached.noun()));
        let mut rows = vec![
            row("Felt minutes a trip", &|side| format!("{:.1}", side.felt_minutes)),
            row("Minutes by the clock", &|side| format!("{:.1}", side.clock_minutes)),
            row(&reached, &|side| thousands(side.reached_in_45)),
        ];
        if let Some(service) = self.service {
            rows[2][0] += &format!(", {}", service.time);
            return Table::new(&[service.first_day().title(), "today", "plan"], 1, rows);
        }
        rows.push(row("Running minutes an hour", &|side| thousands(side.running_minutes)));
        rows.push(row("Vehicles", &|side| side.vehicles.to_string()));
        for &(system, today, plan) in &self.systems {
            let row = |what: &str, figure: fn(&Score) -> String| {
                vec![format!("{what}, {system}"), today.map_or("0".to_owned(), figure), figure(plan)]
            };
            rows.extend((self.systems.len() > 1).then(|| row("Vehicles", |score| score.vehicles.to_string())));
            rows.push(row("Lines", |score| score.lines.to_string()));
        }
        Table::new(&["By timetable", "today", "plan"], 1, rows)
    }

    /// In a week: its days and its year, for the terminal.
    pub fn days_table(&self) -> Option<Table> {
        self.service.map(week::days)
    }

    /// With the sentences on where trips lose most, and on the stops that are closed.
    pub(super) fn first_screen(&self, where_most: String, closed: Option<String>) -> Markup {
        let (verdict, percent) = (self.verdict, |both: Both| signed(both.change_percent().unwrap_or(0.0), 1));
        let (running, reach) = (self.both(|side| side.running_minutes / 60.0), self.both(|side| side.reached_in_45));
        let variants =
            || self.impact.variants.iter().map(|variant| variant.saved_percent).chain([verdict.saved_percent]);
        let (least, most) = (variants().fold(f64::INFINITY, f64::min), variants().fold(f64::NEG_INFINITY, f64::max));
        let card = |question: &str, answer: String, more: Markup| html! { h2 { (question) } p.big { (answer) } (more) };
        let gain = format!(
            "{:.1} minutes {} a trip",
            verdict.saved_minutes.abs(),
            if verdict.saved_minutes < -0.05 { "more" } else { "less" }
        );
        html! {
            p.headline { b { (self.headline()) } }
            div.cards {
                section.card { (card("What passengers gain", gain, html! {
                    p { "That is how a trip feels, with walking, waiting and changing counting extra. By the clock it takes "
                        (format!("{:.1} minutes instead of {:.1}.", verdict.plan.clock_minutes, verdict.today.clock_minutes)) }
                    p { (format!("{:.0}% of trips gain over five minutes. The {} within 45 minutes change by {}%.", verdict.gain_5_minutes_percent, verdict.reached.noun(), percent(reach))) }
                    @if let Some(speed) = self.service.and_then(week::running_times) { p { (speed) } }
                })) }
                @if let Some((answer, more)) = self.service.map(week::cost) { section.card { (card("What it costs", answer, more)) } } @else {
                    section.card { (card("What it costs", counted(verdict.plan.vehicles as usize, "vehicle"), html! {
                        p { "Today's timetable needs " (verdict.today.vehicles) ", counted the same way." }
                        p { (format!("Vehicles run {:.1} hours each hour, against {:.1} today ({}%).", running.plan, running.today, percent(running))) }
                        p { "They cover " (thousands(self.kilometres.plan)) " km each hour, against " (thousands(self.kilometres.today)) " (" (percent(self.kilometres)) "%)." }
                    })) }
                }
                section.card { (card("Who loses", format!("{:.0}% of trips", verdict.lose_5_minutes_percent), html! {
                    @if verdict.lose_5_minutes_percent > 0.0 {
                        p { (format!("They lose over five minutes, and {:.0} on average.", verdict.mean_loss_minutes)) }
                        p { (where_most) }
                    } @else { p { "No trip loses over five minutes." } }
                    @for sentence in closed.into_iter().chain(equity::worse_off(self.impact)) { p { (sentence) } }
                })) }
                section.card.weak[self.trust.is_doubtful()] { (card("How far the data can be trusted", self.trust.grade(), html! {
                    p { "Demand is " (self.trust.demand) ". " (self.trust.explanation()) }
                    @if let Some(left_out) = self.left_out() { p { (left_out) } }
                    @if !self.is_today { p { (format!("Under other assumptions the saving is from {least:.1}% to {most:.1}%.").replace('-', "−")) } }
                })) }
            }
        }
    }
}
