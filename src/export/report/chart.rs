//! Line charts as SVG.

use crate::formats::escape;

const WIDTH: f64 = 480.0;
const HEIGHT: f64 = 290.0;
/// Left, top, right and bottom of the plot.
const PLOT: [f64; 4] = [44.0, 56.0, WIDTH - 16.0, HEIGHT - 44.0];
const COLOURS: [&str; 3] = ["#1b6ec2", "#e0701a", "#6b7480"];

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

impl Chart {
    pub fn svg(&self) -> String {
        let [left, top, right, bottom] = PLOT;
        let points = self.series.iter().flat_map(|series| &series.points);
        let xs = if self.categories.len() > 1 {
            (0..self.categories.len()).map(|at| at as f64).collect()
        } else {
            ticks(points.clone().map(|point| point.0))
        };
        let ys = ticks(points.map(|point| point.1));
        let x = |value: f64| left + (right - left) * (value - xs[0]) / (xs[xs.len() - 1] - xs[0]);
        let y = |value: f64| bottom - (bottom - top) * (value - ys[0]) / (ys[ys.len() - 1] - ys[0]);
        let text = |x: f64, y: f64, anchor: &str, words: &str| {
            format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#, escape(words))
        };

        let title = escape(&self.title);
        let mut svg = format!(
            r#"<svg class="chart" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{title}"><text class="title" x="0" y="16">{title}</text>"#
        );
        for &tick in &ys {
            svg += &format!(
                r#"<path class="grid" d="M{left} {:.1}H{right}"/>{}"#,
                y(tick),
                text(left - 6.0, y(tick) + 4.0, "end", &label(tick))
            );
        }
        for (index, &tick) in xs.iter().enumerate() {
            svg += &text(
                x(tick),
                bottom + 18.0,
                "middle",
                &self.categories.get(index).cloned().unwrap_or_else(|| label(tick)),
            );
        }
        svg += &text(0.5 * (left + right), HEIGHT - 6.0, "middle", &self.x_label);
        let drawn = self.series.iter().zip(COLOURS).filter(|(series, _)| !series.points.is_empty());
        for (index, (series, colour)) in drawn.enumerate() {
            let step = |(at, &(px, py)): (usize, &(f64, f64))| match at {
                0 => format!("M{:.1} {:.1}", x(px), y(py)),
                _ if self.stepped => format!("H{:.1}V{:.1}", x(px), y(py)),
                _ => format!("L{:.1} {:.1}", x(px), y(py)),
            };
            let (path, key): (String, _) =
                (series.points.iter().enumerate().map(step).collect(), left + 90.0 * index as f64);
            svg += &format!(
                r#"<path class="series" stroke="{colour}" d="{path}M{key} 36h16"/>{}"#,
                text(key + 21.0, 40.0, "start", series.name)
            );
            for &(px, py) in series.points.iter().filter(|_| !self.stepped) {
                svg += &format!(
                    r#"<circle cx="{:.1}" cy="{:.1}" r="3.5" fill="{colour}"><title>{py:.2}</title></circle>"#,
                    x(px),
                    y(py)
                );
            }
        }
        svg + "</svg>"
    }
}
