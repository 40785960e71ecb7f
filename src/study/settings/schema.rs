//! The study file's JSON Schema, made from the settings' own types.

use schemars::Schema;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;

use super::Settings;

/// A JSON Schema of the study file, with which editors complete and check its keys.
pub fn schema() -> String {
    // TOML has no null, and the default of a whole table only repeats those of its keys.
    let tidy = |schema: &mut Schema| {
        if schema.get("default").is_some_and(|default| default.is_null() || default.is_object()) {
            schema.remove("default");
        }
    };
    // Draft 7 is what the editors' TOML plugins read.
    let generator = SchemaSettings::draft07().with_transform(RecursiveTransform(tidy)).into_generator();
    format!("{:#}\n", generator.into_root_schema_for::<Settings>().as_value())
}
