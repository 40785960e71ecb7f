//! Makes lines that keep to the rules: the links and turns that they may take, and their return paths.

mod drive;
mod maker;
mod return_path;
mod set_downs;
#[cfg(test)]
mod tests;

pub use self::maker::LineMaker;
pub use self::return_path::Preference;
pub use self::set_downs::SetDowns;
