//! The cells of formats that know a number from text.

use std::borrow::Cow;

/// From here on a 64-bit float, and a 32-bit one, cannot hold every whole number.
const EXACT_IN_DOUBLE: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
const EXACT_IN_SINGLE: f64 = (1u64 << f32::MANTISSA_DIGITS) as f64;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    #[default]
    Empty,
    Text(String),
    Double(f64),
    Single(f32),
}

impl Value {
    /// As text, which keeps every digit of a long id.
    pub fn whole(number: impl ToString) -> Self {
        Self::Text(number.to_string())
    }

    /// Trimmed. A whole number has no decimals, so that the id 101.0 is `101`.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => text.trim().into(),
            _ => self.number().map(|number| number.to_string()).unwrap_or_default().into(),
        }
    }

    /// Not-a-number is how pandas writes a missing value.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Double(number) => Some(number),
            Self::Single(number) => Some(number.into()),
            _ => None,
        }
        .filter(|number| !number.is_nan())
    }

    /// Whether it is a float too large to have kept its last digits.
    pub fn has_lost_digits(&self) -> bool {
        let exact = if matches!(self, Self::Single(_)) { EXACT_IN_SINGLE } else { EXACT_IN_DOUBLE };
        self.number().is_some_and(|number| number.abs() > exact)
    }
}
