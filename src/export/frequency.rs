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
pub const CLASSES: [FrequencyClass; 5] = [
    FrequencyClass { label: "Less than hourly", least: 1e-9, colour: "#9db4a0", width: 1.1 },
    FrequencyClass { label: "Every 60 minutes", least: 0.95, colour: "#62aee0", width: 1.6 },
    FrequencyClass { label: "Every 30 minutes", least: 1.95, colour: "#2f6fc0", width: 2.3 },
    FrequencyClass { label: "Every 15 minutes", least: 3.95, colour: "#d7301f", width: 3.1 },
    FrequencyClass { label: "Every 7½ minutes or better", least: 7.95, colour: "#67001f", width: 4.2 },
];

/// None without service.
pub fn class_of(frequency: f64) -> Option<usize> {
    CLASSES.iter().rposition(|class| frequency >= class.least)
}
