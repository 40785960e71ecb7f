//! The study's `[[coverage]]` tables as rules over the links of all systems.

use geo::Point;

use crate::error::Result;
use crate::model::{City, CoverageRule, LinkIx, Numbering, Place, Way};
use crate::network::footpaths;
use crate::study::settings::CoverageSettings;
use crate::study::stages::Context;

pub fn rules(
    context: &Context,
    (city, numbering, ways): (&City, &Numbering, &[Way]),
    places: &[Place],
) -> Result<Vec<CoverageRule>> {
    let (links, mut leaving) = (city.link_platforms(), vec![vec![]; city.platforms.len()]);
    links.iter().enumerate().for_each(|(link, [from, _])| leaving[*from].push(LinkIx::new(link)));
    let today: Vec<_> =
        city.systems.iter().enumerate().flat_map(|(at, system)| numbering.services(at, &system.today)).collect();
    let rule = |settings: &CoverageSettings| {
        let named = settings.places.iter().map(|name| (Point::from(context.settings.places[name]), 1.0));
        let residents =
            places.iter().filter_map(|place| Some((place.position, place.population.filter(|&people| people > 0.0)?)));
        let (points, weights): (Vec<_>, Vec<_>) =
            if settings.places.is_empty() { residents.unzip() } else { named.unzip() };
        if points.is_empty() {
            return Err(context
                .file
                .fault("coverage", "counts residents, so it needs `demand.zones` with a population"));
        }
        let near = footpaths::platforms_near(city, &points, ways, settings.walk_metres);
        if let Some((name, _)) = settings.places.iter().zip(&near).find(|(_, platforms)| platforms.is_empty()) {
            let cause = format!("names `{name}`, which has no stop within {} m on foot", settings.walk_metres);
            return Err(context.file.fault("coverage.places", cause));
        }
        let links_from =
            |platforms: Vec<usize>| platforms.into_iter().flat_map(|platform| leaving[platform].clone()).collect();
        let places: Vec<_> = weights.into_iter().zip(near.into_iter().map(links_from)).collect();
        let share = settings.residents_percent.map_or(1.0, |percent| percent / 100.0);
        let rule = CoverageRule::new(links.len(), settings.headway_minutes, &places, share);
        // In a week, those whom today covers differ from period to period.
        Ok(if settings.as_today && city.days.is_empty() { rule.for_those_covered_by(&today) } else { rule })
    };
    context.settings.coverage.iter().map(rule).collect()
}
