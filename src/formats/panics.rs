//! Keeps other crates' parsers from ending the program.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use crate::error::{Error, Result};

thread_local! {
    static CONTAINING: Cell<bool> = const { Cell::new(false) };
}

/// Runs another crate's parser on a file. Some panic on damaged input, which to the user is an input error.
pub fn contained<T>(file: &Path, parse: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET: std::sync::Once = std::sync::Once::new();
    QUIET.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let on_polars_thread = std::thread::current().name().is_some_and(|name| name.starts_with("polars"));
            if !CONTAINING.get() && !on_polars_thread {
                usual(panic);
            }
        }));
    });
    let outer = CONTAINING.replace(true);
    let result = catch_unwind(AssertUnwindSafe(parse));
    CONTAINING.set(outer);
    result.unwrap_or_else(|_| {
        Err(Error::input(file, "the file is damaged, or uses a feature of its format that cannot be read"))
    })
}
