//! How far the demand can be trusted, and how far the gain depends on it.

use maud::{Markup, html};

use super::chart::scatter;
use super::html::{Table, signed};
use crate::demand::calibration::{FitFigures, LevelFit};
use crate::evaluate::{Impact, Verdict};
use crate::model::{DemandSource, FitLevel, FitRow, Measure};

/// A fit is poor if a smaller share of its counts than this meets the standard.
const GOOD_SHARE: f64 = 0.75;

/// Longer lists are left to the table of counts.
const MOST_ROWS: usize = 200;

pub struct Trust<'a> {
    /// Where it came from.
    pub demand: String,
    pub is_stand_in: bool,
    pub is_observed: bool,
    pub source: DemandSource,
    /// The coarsest level first.
    pub fit: &'a [LevelFit],
}

fn is_good(fit: &LevelFit) -> bool {
    fit.adjusted.within_25_percent as f64 >= GOOD_SHARE * fit.counts as f64
}

impl Trust<'_> {
    fn fits_well(&self) -> bool {
        self.fit.first().is_some_and(is_good)
    }

    pub(super) fn is_doubtful(&self) -> bool {
        !self.fits_well() && (!self.is_observed || !self.fit.is_empty())
    }

    pub(super) fn grade(&self) -> String {
        let name = |fit: &LevelFit| if fit.level == FitLevel::Stop { "single stops" } else { fit.level.plural() };
        let levels = |good: bool| Vec::from_iter(self.fit.iter().filter(|fit| is_good(fit) == good).map(name));
        match (&levels(true)[..], &levels(false)[..]) {
            ([], []) if self.is_stand_in => "Only a first look".to_owned(),
            ([], []) => "Not checked against counts".to_owned(),
            (_, []) => "It matches the counts".to_owned(),
            ([], _) => "It matches the counts poorly".to_owned(),
            (good, poor) => {
                format!("It matches the counts of {}, but not of {}", good.join(" and "), poor.join(" or "))
            }
        }
    }

    pub fn explanation(&self) -> String {
        if self.fit.is_empty() {
            let unchecked = "Without counts, nothing shows that it puts today's passengers on the right lines.";
            return match self.source {
                _ if self.is_stand_in => {
                    "These are not today's riders, so do not judge single lines by them.".to_owned()
                }
                DemandSource::Zones => format!("Those trips are not today's riders. {unchecked}"),
                DemandSource::ZoneTable => {
                    format!("Commutes, or trips by all modes, are not today's riders. {unchecked}")
                }
                _ => unchecked.to_owned(),
            };
        }
        let of_level = |LevelFit { level, counts, adjusted, held_out, .. }: &LevelFit| {
            let unseen = held_out.map(|fit| format!(", and {} when their counts are left out", fit.within_25_percent));
            let (level, within, unseen) = (level.plural(), adjusted.within_25_percent, unseen.unwrap_or_default());
            format!("Of {counts} {level}, {within} are within 25% of their count{unseen}.")
        };
        Vec::from_iter(self.fit.iter().map(of_level)).join(" ")
    }

    pub(super) fn fit_section(&self, rows: &[FitRow]) -> Markup {
        let figures = |fit: &LevelFit, when: &str, figures: FitFigures| {
            let FitFigures { within_25_percent: within, misplaced_percent, rmse_percent, r_squared } = figures;
            let r_squared = r_squared.map_or("-".to_owned(), |value| format!("{value:.2}"));
            let names = [fit.level.plural(), when].map(str::to_owned).into_iter();
            names
                .chain([
                    format!("{within} of {}", fit.counts),
                    format!("{misplaced_percent:.1}"),
                    format!("{rmse_percent:.0}"),
                    r_squared,
                ])
                .collect()
        };
        let of_level = |fit: &LevelFit| {
            let states = [
                ("before the adjustment", Some(fit.prior)),
                ("adjusted", Some(fit.adjusted)),
                ("counts left out", fit.held_out),
            ];
            Vec::from_iter(states.into_iter().filter_map(|(when, state)| Some(figures(fit, when, state?))))
        };
        let of = |level: FitLevel| {
            let mut own: Vec<_> = rows.iter().filter(|row| row.level == level).collect();
            own.sort_by(|a, b| b.counted.total_cmp(&a.counted));
            own
        };
        let row = |row: &&FitRow| {
            let name =
                if row.measure == Measure::Alightings { format!("{}, alighting", row.name) } else { row.name.clone() };
            let off =
                if row.counted > 0.0 { signed(100.0 * (row.modelled / row.counted - 1.0), 0) } else { "-".to_owned() };
            let figures = [Some(row.counted), Some(row.modelled), row.held_out]
                .map(|figure| figure.map_or("-".to_owned(), |figure| format!("{figure:.1}")));
            [name].into_iter().chain(figures).chain([off]).collect()
        };
        html! {
            h3 { "Counted against modelled passengers" }
            p { "The demand was adjusted, as little as possible, until today's timetable carries the counts. "
                "It was also adjusted five times without a fifth of them, to see how well it predicts those. "
                "The usual standard is each service within 25% of its count. Neighbouring stops are fitted as groups." }
            (Table::new(&["Counts by", "Model", "Within 25%", "Misplaced, %", "RMSE, %", "R²"], 2, self.fit.iter().flat_map(of_level)))
            div.charts { @for fit in self.fit { (scatter(&format!("Passengers by {}", fit.level.plural()), &of(fit.level))) } }
            @for fit in self.fit {
                details open[fit.level == FitLevel::Route] {
                    summary { "The " (fit.counts.min(MOST_ROWS)) " busiest " (fit.level.plural()) }
                    (Table::new(&["Name", "Counted", "Modelled", "Left out", "Off by, %"], 1, of(fit.level).iter().take(MOST_ROWS).map(row)))
                }
            }
        }
    }
}

pub fn robustness(verdict: &Verdict, Impact { variants, ridership, .. }: &Impact) -> Markup {
    let own = ["The study's own demand and weights".to_owned(), signed(verdict.saved_percent, 1)];
    let rows = variants.iter().map(|variant| vec![variant.assumption.clone(), signed(variant.saved_percent, 1)]);
    let [low, high] = ridership.range_percent.map(|percent| signed(percent, 1));
    html! {
        div {
            h3 { "Does the gain survive other demand?" }
            p { "The same plan, scored by timetable under other assumptions. In the last three, trips begin and end at the very middle of each place." }
            (Table::new(&["Assumption", "Saved, %"], 1, [own.into()].into_iter().chain(rows)))
            h3 { "Ridership, an estimate" }
            p { "If trips follow their felt minutes and a fare worth " (ridership.fare_minutes) " minutes, with an elasticity of "
                (signed(ridership.elasticity, 1)) ", their number changes by "
                strong { (signed(ridership.change_percent, 1)) "%" } ". With half that elasticity or half as much again, by " (low) "% to " (high) "%. "
                "This is a rule of thumb, and no forecast. The plan was not made for it, and no other figure includes it." }
        }
    }
}
