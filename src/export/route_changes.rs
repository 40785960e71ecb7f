//! What becomes of a route in a week, in words.

use crate::evaluate::week::{RouteDay, RouteVerdict};
use crate::formats::counted;
use crate::model::timetable::format_minute;
use crate::model::{Fate, ServiceDay};

/// Headways that differ by no more than this factor are told as one.
const ABOUT_THE_SAME: f64 = 1.1;

/// Such as `every 15 to 60 minutes from 05:30 to 22:10`.
fn service(day: &RouteDay) -> String {
    let Some([first, last]) = day.whole.span.map(|span| span.map(format_minute)) else {
        return "no service".to_owned();
    };
    let headways = || day.periods.iter().filter_map(|period| period.headway_minutes);
    let number = |minutes: f64| if minutes > 9.9 { minutes.round() } else { minutes };
    let often = match headways().reduce(f64::min).map(number).zip(headways().reduce(f64::max).map(number)) {
        Some((least, most)) if least == most => format!("every {least} minutes"),
        Some((least, most)) if most <= ABOUT_THE_SAME * least => format!("about every {least} minutes"),
        Some((least, most)) => format!("every {least} to {most} minutes"),
        None => return format!("{} from {first} to {last}", counted(day.whole.departures, "trip")),
    };
    let runs = |period: usize| day.periods[period].departures > 0;
    let spells = (0..day.periods.len()).filter(|&period| runs(period) && (period == 0 || !runs(period - 1))).count();
    format!("{often} from {first} to {last}{}", if spells > 1 { " with a break" } else { "" })
}

/// It is to follow the route's name.
pub fn describe(route: &RouteVerdict, days: &[ServiceDay]) -> String {
    let [gained, dropped] = route.stops_changed;
    let what = match (route.fate, gained, dropped) {
        (Fate::Kept, ..) => return "runs as it does today.".to_owned(),
        (Fate::Added, ..) => "is new.".to_owned(),
        (Fate::Removed, ..) => "is withdrawn.".to_owned(),
        (_, 0, 0) => "keeps its stops, with another timetable.".to_owned(),
        (_, _, 0) => format!("gains {}.", counted(gained, "stop")),
        (_, 0, _) => format!("drops {}.", counted(dropped, "stop")),
        _ => format!("gains {} and drops {dropped}.", counted(gained, "stop")),
    };
    let of_day = |(at, day): (usize, &ServiceDay)| {
        let ([old, new], title) = (route.days.each_ref().map(|days| service(&days[at])), day.day.title());
        match route.fate {
            Fate::Added => format!(" {title}s: {new}."),
            Fate::Removed => format!(" {title}s today: {old}."),
            _ if old == new => format!(" {title}s: still {new}."),
            _ => format!(" {title}s: {new}, instead of {old}."),
        }
    };
    [what].into_iter().chain(days.iter().enumerate().filter(|&(at, _)| route.differs[at]).map(of_day)).collect()
}
