//! Finished results side by side: one table, and a map of each.

use geo::{BoundingRect, LineString, MultiLineString, Simplify};
use maud::{Markup, html};

use super::html::{Table, page};
use super::pictures::frequency_keys;
use crate::evaluate::week::ServiceVerdict;
use crate::evaluate::{Both, Impact, Verdict};
use crate::export::frequency::{CLASSES, class_of};
use crate::formats::frame::Frame;
use crate::formats::thousands;
use crate::model::{Score, web_mercator};

/// One result.
pub struct Scenario {
    pub name: String,
    /// Door to door.
    pub passengers: Option<(Verdict, Impact)>,
    pub service: Option<ServiceVerdict>,
    /// By system: its name, today's and the plan's.
    pub scores: Vec<(String, Option<Score>, Score)>,
    /// Each with its departures an hour, today and in the plan.
    pub links: Vec<(LineString, Both)>,
}

/// Its label, its figure today if it has one, its figure in the plan, and its decimals.
type Measure = (String, Option<f64>, f64, usize);

impl Scenario {
    fn measures(&self) -> Vec<Measure> {
        let mut all = self.costs();
        let both = |label: String, both: Both, decimals| (label, Some(both.today), both.plan, decimals);
        for (system, today, plan) in &self.scores {
            let today = today.as_ref().and_then(Score::quality_percent);
            all.extend(plan.quality_percent().map(|plan| (format!("Quality of {system}, % of ideal"), today, plan, 2)));
        }
        let Some((verdict, impact)) = &self.passengers else { return all };
        if let Some(service) = &self.service {
            all.push(("Felt minutes saved in a year, %".to_owned(), None, service.year.saved_percent, 2));
            all.extend(
                service
                    .days
                    .iter()
                    .map(|(day, own)| (format!("Saved on a {}, %", day.noun()), None, own.saved_percent, 2)),
            );
        } else {
            all.push(("Felt minutes saved, %".to_owned(), None, verdict.saved_percent, 2));
        }
        all.push(("Trips that gain five felt minutes, %".to_owned(), None, verdict.gain_5_minutes_percent, 1));
        all.push(("Trips that lose five felt minutes, %".to_owned(), None, verdict.lose_5_minutes_percent, 1));
        for (number, group) in impact.groups.iter().enumerate() {
            let (name, coverage) = (group.coverage.of.replace('_', " "), &group.coverage);
            let label = |label: &str| if number == 0 { label.to_owned() } else { format!("{label} ({name})") };
            all.extend(
                (number > 0).then(|| (label("Felt minutes saved, %"), None, group.felt_minutes.saved_percent(), 2)),
            );
            let reach = group.access.iter().find(|reach| reach.minutes == 45);
            all.extend(reach.map(|reach| {
                both(label(&format!("Access: {} within 45 minutes", reach.of.replace('_', " "))), reach.mean, 0)
            }));
            all.push(both(label("Near any service, %"), coverage.any_service_percent, 1));
            all.push(both(label("Near frequent service, %"), coverage.frequent_service_percent, 1));
        }
        all
    }

    fn costs(&self) -> Vec<Measure> {
        let measure = |label: &str, [today, plan]: [f64; 2]| (label.to_owned(), Some(today), plan, 0);
        let Some(ServiceVerdict { year, .. }) = &self.service else {
            let sums = |of: fn(&Score) -> f64| {
                self.scores.iter().fold([0.0; 2], |sums, (_, today, plan)| {
                    [sums[0] + today.as_ref().map_or(0.0, of), sums[1] + of(plan)]
                })
            };
            return vec![
                measure("Vehicle minutes an hour", sums(|score| score.cost_minutes)),
                measure("Vehicles", sums(|score| score.vehicles as f64)),
            ];
        };
        let sides = [year.today.operating, year.plan.operating];
        let cost = year.today.cost.zip(year.plan.cost).map(|both| measure("Cost of a year", both.into()));
        let others = [
            measure("Vehicle hours in a year", sides.map(|side| side.vehicle_hours)),
            measure("Running hours in a year", sides.map(|side| side.running_hours)),
            measure("Kilometres in a year", sides.map(|side| side.kilometres)),
            measure("Vehicles", sides.map(|side| side.vehicles as f64)),
        ];
        cost.into_iter().chain(others).collect()
    }
}

pub struct Comparison {
    scenarios: Vec<Scenario>,
    /// Each measure with its decimals, and its figures: today's, and then each scenario's.
    rows: Vec<(String, usize, Vec<Option<f64>>)>,
}

impl Comparison {
    pub fn new(scenarios: Vec<Scenario>) -> Self {
        let mut rows = indexmap::IndexMap::<_, (_, Vec<_>)>::new();
        for (at, scenario) in (1..).zip(&scenarios) {
            for (label, today, plan, decimals) in scenario.measures() {
                let figures = &mut rows.entry(label).or_insert_with(|| (decimals, vec![None; 1 + scenarios.len()])).1;
                (figures[0], figures[at]) = (figures[0].or(today), Some(plan));
            }
        }
        Self {
            rows: rows.into_iter().map(|(label, (decimals, figures))| (label, decimals, figures)).collect(),
            scenarios,
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        ["today"].into_iter().chain(self.scenarios.iter().map(|scenario| &*scenario.name))
    }

    pub fn frame(&self) -> Frame {
        let columns = Frame::of(&self.rows).text("measure", |row| &row.0);
        self.names()
            .enumerate()
            .fold(columns, |columns, (at, name)| columns.rounded(name.to_owned(), |row| row.2[at]))
            .done()
    }

    pub fn table(&self) -> Table {
        let row = |(label, decimals, figures): &(String, usize, Vec<Option<f64>>)| {
            let text =
                |figure: f64| if *decimals == 0 { thousands(figure) } else { format!("{:.decimals$}", figure + 0.0) };
            [label.clone()]
                .into_iter()
                .chain(figures.iter().map(|figure| figure.map_or("-".to_owned(), text)))
                .collect()
        };
        Table::new(&Vec::from_iter(["Measure"].into_iter().chain(self.names())), 1, self.rows.iter().map(row))
    }

    pub fn page(&self) -> String {
        page("Scenarios side by side", "", &self.section())
    }

    pub fn section(&self) -> Markup {
        let used = self.scenarios.iter().flat_map(|one| &one.links).filter(|link| link.1.today + link.1.plan > 0.0);
        let area = MultiLineString::from_iter(used.map(|link| link.0.clone())).bounding_rect();
        let sides = [(&self.scenarios[0], 0)].into_iter().chain(self.scenarios.iter().map(|one| (one, 1)));
        html! {
            p.aside { "All have the same network today, and the same demand. Gains are against today."
                @if let Some(service) = &self.scenarios[0].service {
                    " Those who gain and lose are a " (service.first_day().noun()) "'s. Access, coverage and the maps are for " (service.time) " on that day."
                } }
            (self.table())
            @if let Some(area) = area {
                h2 { "Maps" }
                div.pair { @for (name, (scenario, side)) in self.names().zip(sides) { figure { figcaption { (name) } (map(name, scenario, side, area)) ul.legend { (frequency_keys()) } } } }
            }
        }
    }
}

/// By frequency.
fn map(name: &str, scenario: &Scenario, side: usize, area: geo::Rect) -> Markup {
    let ([west, south], [east, north]) = (web_mercator(area.min()), web_mercator(area.max()));
    let scale = 2000.0 / (east - west).max(north - south).max(1.0);
    let path = |path: &LineString| {
        let points = path.simplify(1e-4).0.into_iter().map(web_mercator);
        let points = points.map(|[x, y]| format!("{:.0} {:.0}", scale * (x - west), scale * (north - y)));
        format!("M{}", points.collect::<Vec<_>>().join(" "))
    };
    let of_class = |class: usize| {
        let links = scenario.links.iter().filter(|(_, both)| class_of([both.today, both.plan][side]) == Some(class));
        links.map(|link| path(&link.0)).collect::<String>()
    };
    let [width, height] = [east - west, north - south].map(|metres| scale * metres);
    html! {
        svg.picture viewBox=(format!("{:.0} {:.0} 2500 2100", 0.5 * width - 1250.0, 0.5 * height - 1050.0)) role="img" aria-label={ "Map of " (name) } fill="none" {
            @for (at, class) in CLASSES.iter().enumerate() { path stroke=(class.colour) stroke-width=(class.width) d=(of_class(at)) {} }
        }
    }
}
