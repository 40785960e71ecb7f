//! The controls with which a resident finds a stop, a route or a journey. Scripts fill in the answers.

use maud::{Markup, html};

pub fn section(has_a_timetable: bool) -> Markup {
    html! {
        section.on-screen {
            h2 #your-trip { @if has_a_timetable { "Your stop, route or journey" } @else { "Your stop or route" } }
            div.controls {
                label.wide { "Stop, route or place" input #search type="search" autocomplete="off"; }
                label #day-choice hidden { "Day" select #day {} }
                @if has_a_timetable { label { "Time" input #time type="time"; } }
            }
            ul #matches aria-label="Matches" {}
            div #found tabindex="-1" aria-live="polite" {}
            @if has_a_timetable {
                div.controls {
                    @for (end, label) in [("from", "From"), ("to", "To")] {
                        span.end { (label) ": " b id=(end) { "not chosen" } " "
                            button id={ "pick-" (end) } aria-pressed="false" aria-label={ (label) ": pick on the map" } { "Pick on the map" } }
                    }
                }
                div.pair #journeys aria-live="polite" {}
            }
        }
    }
}
