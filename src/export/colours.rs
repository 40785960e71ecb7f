//! Distinct colours for lines.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::Line;

/// Easy to tell apart, and dark enough for a light map. Further colours walk round the hue circle.
const PALETTE: [&str; 16] = [
    "#d7263d", "#1b6ec2", "#2a9d4b", "#f08a00", "#7b3fb3", "#00a3ad", "#d1499b", "#8a5a2b", "#a3a000", "#1d3475",
    "#ff6f59", "#0b5d4b", "#6aa9f0", "#87143d", "#b58ae0", "#5c6770",
];

#[derive(Default)]
pub struct Colours {
    /// By system and name.
    given: BTreeMap<(usize, String), String>,
    taken: BTreeSet<String>,
    made: usize,
}

impl Colours {
    /// A system's lines of one name get one colour, in the plan and today: the feed's, unless that is taken
    /// or too pale. Lines painted first get the clearest colours.
    pub fn paint(&mut self, system: usize, lines: &mut [Line]) {
        for line in lines {
            let (key, own) = ((system, line.name.clone()), line.colour.take().filter(|colour| is_legible(colour)));
            let known = self.given.get(&key).cloned();
            let colour = known
                .or_else(|| own.filter(|colour| self.taken.insert(colour.clone())))
                .unwrap_or_else(|| self.fresh());
            line.colour = Some(colour.clone());
            self.given.insert(key, colour);
        }
    }

    fn fresh(&mut self) -> String {
        loop {
            let colour = PALETTE.get(self.made).map_or_else(|| on_the_circle(self.made), |&colour| colour.to_owned());
            self.made += 1;
            if self.taken.insert(colour.clone()) || self.made > 2000 {
                return colour;
            }
        }
    }
}

fn is_legible(colour: &str) -> bool {
    let channel = |at: usize| f64::from(u8::from_str_radix(&colour[at..at + 2], 16).unwrap_or(0));
    0.3 * channel(1) + 0.59 * channel(3) + 0.11 * channel(5) < 175.0
}

/// Steps by the golden angle, through three levels of lightness.
fn on_the_circle(step: usize) -> String {
    let (hue, lightness) = ((137.508 * step as f64) % 360.0, [0.4, 0.28, 0.5][step % 3]);
    let channel = |offset: f64| {
        let sector = (offset + hue / 30.0) % 12.0;
        (255.0
            * (lightness
                - 0.6 * f64::min(lightness, 1.0 - lightness) * (sector - 3.0).min(9.0 - sector).clamp(-1.0, 1.0)))
            as u8
    };
    format!("#{:02x}{:02x}{:02x}", channel(0.0), channel(8.0), channel(4.0))
}
