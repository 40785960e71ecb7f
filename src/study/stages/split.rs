//! The split stage: `demand/` in, `split/` out.

use super::Context;
use crate::demand::OUT_OF_REACH;
use crate::error::Result;
use crate::formats::thousands;
use crate::model::{City, Matrix};
use crate::split::split;
use crate::study::Stage;
use crate::study::store::summary::{DemandSummary, SplitSummary, SystemShare, read_summary, write_summary};
use crate::study::store::{read_demand, write_split};

pub fn run(context: &Context, city: &City) -> Result<String> {
    let (folder, progress) = (context.folder(Stage::Demand), context.progress);
    let DemandSummary { demand, trips, placed_trips, mut set_aside, .. } = read_summary(folder)?;
    // Door to door, the split only suggests candidate lines. No trip is lost to it, and one draw is enough.
    let (binding, matrix) = (context.settings.passengers.is_none(), read_demand(folder, city)?);
    let split = split(
        city,
        &matrix,
        &context.transfers(city),
        if binding { context.settings.split.spread } else { 0.0 },
        progress,
    )?;
    if !binding && placed_trips > matrix.total() * (1.0 + 1e-9) {
        set_aside.insert(OUT_OF_REACH.to_owned(), placed_trips - matrix.total());
    }
    write_split(context.draft, city, &split)?;

    let account = split.account;
    let causes = [
        ("walked", account.walked, "are best walked"),
        ("same_stop", account.same_stop, "start and end at the same stop"),
        ("no_connection", account.no_connection, "have no path over the network"),
    ];
    for (cause, trips, reason) in causes.into_iter().filter(|cause| cause.1 > 0.0) {
        set_aside.insert(cause.to_owned(), trips);
        if binding {
            progress.warn(&format!("{trips:.1} trips an hour {reason}, and are set aside"));
        }
    }
    let legs: f64 = split.matrices.iter().map(Matrix::total).sum();
    let share = |matrix: &Matrix<_>| SystemShare {
        trips: matrix.total(),
        share_percent: 100.0 * matrix.total() / legs.max(1e-300),
        pairs: matrix.flows().len(),
    };
    let systems =
        city.systems.iter().zip(&split.matrices).map(|(system, matrix)| (system.name.clone(), share(matrix))).collect();
    let changes = split.interchanges.values().fold(0.0, |sum, trips| sum + trips);
    let summary = SplitSummary { demand, trips, riding_trips: account.riding, set_aside, changes, systems };
    write_summary(context.draft, &summary)?;
    let shares: Vec<_> =
        summary.systems.iter().map(|(name, share)| format!("{name} {:.0}%", share.share_percent)).collect();
    let lead = if binding {
        format!("{} trips an hour ride;", thousands(account.riding))
    } else {
        "a first guess for finding lines:".into()
    };
    Ok(format!("{lead} {}", shares.join(", ")))
}
