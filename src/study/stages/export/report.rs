//! Gathers what the report tells from the files of all stages.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::evaluate::Judged;
use crate::export::report::{self, Chart, Series, Story};
use crate::export::{BaseMap, SystemView, WhatIf};
use crate::formats::table::Table;
use crate::formats::{thousands, write_text};
use crate::instance::StudyArea;
use crate::model::FitRow;
use crate::model::timetable::parse_date;
use crate::study::Stage;
use crate::study::stages::Context;
use crate::study::store::summary::{
    DemandSummary, ExportSummary, NetworkSummary, PlanSummary, SplitSummary, read_summary,
};

/// What the export has worked out.
pub struct Findings<'a> {
    pub door_to_door: Option<(&'a Judged, &'a StudyArea)>,
    pub counts: &'a [FitRow],
    pub what_if: &'a WhatIf,
    pub views: &'a [SystemView<'a>],
    pub base: &'a BaseMap,
}

/// Such as `Compared with the timetable of Tuesday 24 June 2014, 07:00-09:00.` Empty for a network without a date.
fn compared_with(network: &NetworkSummary) -> String {
    let in_words =
        |date: &str| parse_date(date).map_or(date.to_owned(), |date| date.strftime("%A %-d %B %Y").to_string());
    let days: Vec<_> = network.days.iter().map(|day| in_words(&day.date.to_string())).collect();
    match (&network.date, &days[..]) {
        (_, [only]) => format!("Compared with the timetable of {only}. "),
        (_, [others @ .., last]) => format!("Compared with the timetables of {} and {last}. ", others.join(", ")),
        (Some(date), []) => format!("Compared with the timetable of {}, {}. ", in_words(date), network.window),
        (None, []) => String::new(),
    }
}

pub fn write(
    context: &Context,
    title: &str,
    (network, plan, export): (&NetworkSummary, &PlanSummary, &ExportSummary),
    &Findings { door_to_door, counts, what_if, views, base }: &Findings,
) -> Result<()> {
    let (demand, split): (DemandSummary, SplitSummary) =
        (read_summary(context.folder(Stage::Demand))?, read_summary(context.folder(Stage::Split))?);
    let (per, (judged, area)) = (views[0].city.per(), door_to_door.unzip());
    let (trips, set_aside) = match judged {
        Some(judged) => (
            format!("People make {} trips {per} from one place to another", thousands(judged.all_trips())),
            &demand.set_aside,
        ),
        None => (format!("{} trips an hour ride", thousands(split.riding_trips)), &split.set_aside),
    };
    let set_aside = set_aside
        .iter()
        .map(|(cause, trips)| format!("trips set aside, {}: {trips:.1} {per}", cause.replace('_', " ")));
    let tiles = &context.settings.export;
    let story = Story {
        title,
        period: format!("{}{trips}.", compared_with(network)),
        area,
        times: export.service.as_ref().map(|service| service.time).or(network.window.parse().ok()),
        places: context.settings.places.iter().map(|(name, &position)| (&**name, position.into())).collect(),
        passengers: export.passenger_answer(plan).zip(judged),
        counts,
        what_if,
        assignment: match judged {
            None => "If nobody avoided a full vehicle",
            Some(_) if counts.is_empty() && network.days.is_empty() => "As the optimiser seats passengers",
            Some(_) => "As passengers ride the timetable, if nobody avoids a full vehicle",
        },
        demand: plan.demand.describe(),
        demand_is_weak: plan.demand.is_weak(),
        answers: &export.answers(plan),
        histories: histories(context, plan)?,
        data_warnings: network.notes.iter().chain(&demand.notes).map(ToString::to_string).chain(set_aside).collect(),

        tiles: tiles.tiles.as_deref().map(|address| (address, tiles.tiles_credit.as_deref().unwrap_or_default())),
    };
    write_text(&context.draft.join("report.html"), &report::report(&story, views, base))
}

/// The paper's figure 6, for each system that was optimised.
fn histories(context: &Context, plan: &PlanSummary) -> Result<Vec<Chart>> {
    let table = Table::open(&context.folder(Stage::Optimize).join("history.parquet"), &[])?;
    let (figures, measure) = match plan.passengers {
        Some(_) => (["plan_minutes", "bound_minutes"], "felt minutes as the search counts them"),
        None => (["plan_percent", "bound_percent"], "quality"),
    };
    let [system, work, best, bound] = table.columns(["system", "work", figures[0], figures[1]])?;
    let mut points: BTreeMap<String, [Vec<(f64, f64)>; 2]> = BTreeMap::new();
    table.for_each(|row| {
        let ([plans, bounds], work) = (points.entry(row.text(system).into()).or_default(), row.number(work)?);
        plans.push((work, row.number(best)?));
        bounds.extend(row.optional_number(bound)?.map(|bound| (work, bound)));
        Ok(())
    })?;
    let chart = |(name, [mut plans, bounds]): (String, [Vec<(f64, f64)>; 2])| {
        // The empty plan at the start would squeeze everything else into the top of the chart.
        plans.retain(|point| point.1 != 0.0);
        // Door to door, the search begins at today's lines.
        let today =
            plan.systems.get(&name).and_then(|system| Some(system.current.as_ref()?.quality?.objective_percent));
        let end = plans.last().map_or(0.0, |point| point.0);
        let today = today.iter().flat_map(|&today| [(0.0, today), (end, today)]).collect();
        let series = vec![
            Series { name: "best plan", points: plans },
            Series { name: "bound", points: bounds },
            Series { name: "today", points: today },
        ];
        Chart {
            title: format!("{name}: {measure}"),
            x_label: "work, about a second of one core each".to_owned(),
            categories: vec![],
            stepped: true,
            series,
        }
    };
    Ok(points.into_iter().map(chart).collect())
}
