//! Makes lines that keep to the rules: the links and turns that they may take, and their return paths.

mod drive;
mod maker;
mod return_path;
#[cfg(test)]
mod tests;

pub use self::maker::LineMaker;
pub use self::return_path::Preference;
