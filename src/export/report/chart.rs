//! Line charts as SVG.

use maud::{Markup, Render, html};

use crate::model::FitRow;

const WIDTH: f64 = 480.0;
const HEIGHT: f64 = 290.0;
/// Left, top, right and bottom of the plot.
const PLOT: [f64; 4] = [44.0, 56.0, WIDTH - 16.0, HEIGHT - 44.0];
/// Each series has a colour and dashes of its own.
const STROKES: [(&str, &str); 3] = [("#1b6ec2", "none"), ("#c85a0a", "7 3"), ("#5b6470", "2 3")];

pub struct Series {
    pub name: &'static str,
    pub points: Vec<(f64, f64)>,
}

pub struct Chart {
    pub title: String,
    pub x_label: String,
    /// Names for x = 0, 1, 2 and so on, where the values are not numbers.
    pub categories: Vec<String>,
    /// Each value holds until the next, as in a search's history. Otherwise points are marked and joined.
    pub stepped: bool,
    pub series: Vec<Series>,
}

/// Round values that enclose all of `values`.
fn ticks(values: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let (low, high) = (values.clone().reduce(f64::min).unwrap_or(0.0), values.reduce(f64::max).unwrap_or(1.0));
    let rough = if high - low > 1e-9 { (high - low) / 5.0 } else { 1.0 };
    let power = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|multiple| multiple * power)
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * power);
    let first = (low / step).floor();
    (0..=((high / step).ceil() - first).max(1.0) as u32).map(|count| (first + f64::from(count)) * step).collect()
}

fn label(value: f64) -> String {
    format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

struct Axes {
    xs: Vec<f64>,
    ys: Vec<f64>,
}

impl Axes {
    /// To a tenth of a pixel.
    fn project(&self, (x, y): (f64, f64)) -> [f64; 2] {
        let ([left, top, right, bottom], share) =
            (PLOT, |ticks: &[f64], value: f64| (value - ticks[0]) / (ticks[ticks.len() - 1] - ticks[0]));
        [left + (right - left) * share(&self.xs, x), bottom - (bottom - top) * share(&self.ys, y)]
            .map(|at| (10.0 * at).round() / 10.0)
    }

    fn frame(&self, [title, x_label]: [&str; 2], categories: &[String], plot: Markup) -> Markup {
        let [left, _, right, bottom] = PLOT;
        html! {
            svg.chart viewBox=(format!("0 0 {WIDTH} {HEIGHT}")) role="img" aria-label=(title) {
                text.title x="0" y="16" { (title) }
                @for &tick in &self.ys {
                    @let y = self.project((0.0, tick))[1];
                    path.grid d=(format!("M{left} {y}H{right}")) {}
                    text x=(left - 6.0) y=(y + 4.0) text-anchor="end" { (label(tick)) }
                }
                @for (index, &tick) in self.xs.iter().enumerate() {
                    text x=(self.project((tick, 0.0))[0]) y=(bottom + 18.0) text-anchor="middle" {
                        (categories.get(index).cloned().unwrap_or_else(|| label(tick)))
                    }
                }
                text x=(0.5 * (left + right)) y=(HEIGHT - 6.0) text-anchor="middle" { (x_label) }
                (plot)
            }
        }
    }
}

impl Render for Chart {
    fn render(&self) -> Markup {
        let points = self.series.iter().flat_map(|series| &series.points);
        let numbered = (self.categories.len() > 1).then(|| (0..self.categories.len()).map(|at| at as f64).collect());
        let axes = Axes {
            xs: numbered.unwrap_or_else(|| ticks(points.clone().map(|point| point.0))),
            ys: ticks(points.map(|point| point.1)),
        };
        let step = |(at, &point): (usize, &(f64, f64))| match (at, axes.project(point)) {
            (0, [x, y]) => format!("M{x} {y}"),
            (_, [x, y]) if self.stepped => format!("H{x}V{y}"),
            (_, [x, y]) => format!("L{x} {y}"),
        };
        let drawn = self.series.iter().zip(STROKES).filter(|(series, _)| !series.points.is_empty());
        let plot = html! {
            @for (index, (series, (colour, dashes))) in drawn.enumerate() {
                @let key = PLOT[0] + 100.0 * index as f64;
                path.series stroke=(colour) stroke-dasharray=(dashes) d={ (series.points.iter().enumerate().map(step).collect::<String>()) "M" (key) " 36h22" } {}
                text x=(key + 27.0) y="40" { (series.name) }
                @for &point in series.points.iter().filter(|_| !self.stepped) {
                    circle cx=(axes.project(point)[0]) cy=(axes.project(point)[1]) r="3.5" fill=(colour) { title { (format!("{:.2}", point.1)) } }
                }
            }
        };
        axes.frame([&self.title, &self.x_label], &self.categories, plot)
    }
}

/// Modelled against counted passengers, over the band of the usual standard.
pub fn scatter(title: &str, rows: &[&FitRow]) -> Markup {
    let ticks = ticks(rows.iter().flat_map(|row| [0.0, row.counted, row.modelled]));
    let (most, axes) = (ticks[ticks.len() - 1], Axes { xs: ticks.clone(), ys: ticks });
    let corners =
        [(0.0, 0.0), (most / (1.0 + FitRow::TOLERANCE), most), (most, most), (most, most * (1.0 - FitRow::TOLERANCE))];
    let band: Vec<_> =
        corners.into_iter().map(|corner| axes.project(corner)).map(|[x, y]| format!("{x},{y}")).collect();
    let plot = html! {
        text x="0" y="40" { "modelled; the band is within 25% of the count" }
        polygon points=(band.join(" ")) fill="#e3edf7" {}
        @for row in rows {
            @let [x, y] = axes.project((row.counted, row.modelled));
            circle cx=(x) cy=(y) r="3" fill=(STROKES[0].0) fill-opacity="0.6" { title { (row.name) } }
        }
    };
    axes.frame([title, "counted"], &[], plot)
}
