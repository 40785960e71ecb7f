//! How often a given line runs: by its `frequency`, or by its `headway_minutes`.

use crate::error::Result;
use crate::formats::table::{Column, Row, Table};
use crate::model::Notes;

pub struct FrequencyColumns {
    frequency: Option<Column>,
    headway: Option<Column>,
    /// Of an exported line.
    cost: Option<Column>,
    running: Option<Column>,
}

fn number(row: &Row, column: Option<Column>) -> Option<f64> {
    row.text(column).replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

fn is_about(a: f64, b: f64) -> bool {
    (a - b).abs() <= 0.002 * b
}

impl FrequencyColumns {
    /// A Shapefile cuts names to ten letters.
    pub fn find(table: &Table) -> Result<Self> {
        let further = |name: &str| table.optional(&[name, &name[..10]]).unwrap_or(None);
        let (frequency, headway) = (table.optional(&["frequency"])?, further("headway_minutes"));
        frequency.or(headway).ok_or_else(|| table.missing("frequency", ""))?;
        Ok(Self { frequency, headway, cost: further("cost_minutes"), running: further("running_minutes") })
    }

    /// None unless the row has an exported cost.
    fn fits_its_cost(&self, row: &Row, frequency: f64, turnaround: f64) -> Option<bool> {
        let (cost, running) = number(row, self.cost).zip(number(row, self.running))?;
        Some([1.0, 2.0].iter().any(|runs| is_about(frequency * (running + runs * turnaround), cost)))
    }

    /// What an edit of either field multiplies the frequency of an exported line of so many `runs` by, if there is one.
    pub fn edit(&self, row: &Row, runs: usize, turnaround: f64) -> Option<f64> {
        let both = [number(row, self.frequency), number(row, self.headway).map(|minutes| 60.0 / minutes)];
        let new = both
            .into_iter()
            .flatten()
            .find(|&frequency| self.fits_its_cost(row, frequency, turnaround) == Some(false))?;
        Some(new * (number(row, self.running)? + runs as f64 * turnaround) / number(row, self.cost)?)
    }

    /// An exported line has both fields. If they differ, the one that still fits its cost is the one that was left.
    pub fn of(&self, row: &Row, (id, turnaround): (&str, f64), notes: &mut Notes) -> Result<f64> {
        let number = |column| number(row, column);
        let by_headway = number(self.headway).filter(|&minutes| minutes > 0.0).map(|minutes| 60.0 / minutes);
        let Some(frequency) = row.optional_amount(self.frequency)? else {
            let missing = |column| row.bad(column, "a number above zero");
            return by_headway
                .ok_or_else(|| self.frequency.or(self.headway).map_or_else(|| row.error("no frequency"), missing));
        };
        if frequency == 0.0
            || row.text(self.headway).is_empty()
            || by_headway.is_some_and(|other| is_about(other, frequency))
        {
            return Ok(frequency);
        }
        let was_exported = |frequency: f64| self.fits_its_cost(row, frequency, turnaround) == Some(true);
        match by_headway {
            Some(stale) if was_exported(stale) => Ok(frequency),
            Some(edited) if was_exported(frequency) => {
                notes.add("lines whose `headway_minutes` was edited, which counts in place of `frequency`", id);
                Ok(edited)
            }
            _ => {
                notes.add("lines whose `headway_minutes` does not fit their `frequency`, which is what counts", id);
                Ok(frequency)
            }
        }
    }
}
