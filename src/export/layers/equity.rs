//! The tables of a service equity analysis.

use crate::evaluate::TitleVi;
use crate::formats::frame::Frame;
use crate::model::Day;

/// A row for everyone, and one for each group.
pub fn groups(analysis: &TitleVi) -> Frame {
    Frame::of(&Vec::from_iter(0..analysis.groups.len()))
        .text("group", |&group| &analysis.groups[group])
        .rounded("service_area", |&group| analysis.service_area[group])
        .rounded("current_people_trips", |&group| analysis.people_trips[group].today)
        .rounded("people_trips", |&group| analysis.people_trips[group].plan)
        .rounded("losing", |&group| analysis.losing[group])
        .rounded("losing_points", |&group| analysis.disparity(&analysis.losing, group))
        .rounded("gaining", |&group| analysis.gaining[group])
        .rounded("gaining_points", |&group| analysis.disparity(&analysis.gaining, group))
        .flag("exceeds", |&group| analysis.is_disparate(group))
        .done()
}

/// A row for each route that changes, and each group.
pub fn routes(analysis: &TitleVi) -> Frame {
    let rows: Vec<_> =
        analysis.routes.iter().flat_map(|test| (1..analysis.groups.len()).map(move |group| (test, group))).collect();
    let days = |days: &[Day]| Vec::from_iter(days.iter().map(|day| day.noun())).join(", ");
    Frame::of(&rows)
        .text("system", |(test, _)| &test.system)
        .text("route", |(test, _)| &test.route)
        .text("major_change", |(test, _)| test.major_change())
        .rounded("current_running_hours", |(test, _)| test.running_hours.today)
        .rounded("running_hours", |(test, _)| test.running_hours.plan)
        .rounded("length_dropped_percent", |(test, _)| test.kilometres_dropped_percent)
        .rounded("length_added_percent", |(test, _)| test.kilometres_added_percent)
        .text("days_lost", |(test, _)| days(&test.days_lost))
        .text("days_gained", |(test, _)| days(&test.days_gained))
        .text("group", |&(_, group)| &analysis.groups[group])
        .rounded("cut_points", |&(test, group)| analysis.disparity(test.cut_for.as_ref()?, group))
        .rounded("gain_points", |&(test, group)| analysis.disparity(test.gain_for.as_ref()?, group))
        .flag("exceeds", |&(test, group)| analysis.exceeds(test.affected(), group))
        .done()
}
