//! The classes of a frequency map. Darker and wider is more often, so they can be told apart without colour vision.

pub struct FrequencyClass {
    pub label: &'static str,
    /// Departures an hour in one direction. A little below the round figure, since today's gaps are uneven.
    pub least: f64,
    pub colour: &'static str,
    /// In pixels.
    pub width: f64,
}

/// In the order of drawing.
pub const CLASSES: [FrequencyClass; 6] = [
    FrequencyClass { label: "Less than hourly", least: 1e-9, colour: "#9db4a0", width: 1.1 },
    FrequencyClass { label: "Every 60 minutes", least: 0.95, colour: "#62aee0", width: 1.6 },
    FrequencyClass { label: "Every 30 minutes", least: 1.95, colour: "#2f6fc0", width: 2.3 },
    FrequencyClass { label: "Every 15 minutes", least: 3.95, colour: "#e34a33", width: 2.9 },
    FrequencyClass { label: "Every 7½ minutes", least: 7.95, colour: "#a50f15", width: 3.6 },
    FrequencyClass { label: "Every 2 minutes or better", least: 29.5, colour: "#3b0a2e", width: 4.8 },
];

/// None without service.
pub fn class_of(frequency: f64) -> Option<usize> {
    CLASSES.iter().rposition(|class| frequency >= class.least)
}
