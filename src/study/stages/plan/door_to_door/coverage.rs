//! The study's `[[coverage]]` tables as rules over the links of all systems.

use geo::Point;

use crate::error::Result;
use crate::model::{City, Combined, CoverageRule, Service, Site, Way};
use crate::network::footpaths;
use crate::study::settings::CoverageSettings;
use crate::study::stages::Context;

pub fn coverage_rules(
    context: &Context,
    (city, network, ways): (&City, &Combined, &[Way]),
    sites: &[Site],
    today: &[Service],
) -> Result<Vec<CoverageRule>> {
    let mut leaving = vec![vec![]; city.aliases.len()];
    network.graph.link_indices().for_each(|link| leaving[network.platforms[link][0]].push(link));
    let rule = |settings: &CoverageSettings| {
        let named = settings.places.iter().map(|name| (Point::from(context.settings.places[name]), 1.0));
        let residents =
            sites.iter().filter_map(|site| Some((site.position, site.population.filter(|&people| people > 0.0)?)));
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
        let links =
            |platforms: Vec<usize>| platforms.into_iter().flat_map(|platform| leaving[platform].clone()).collect();
        let places: Vec<_> = weights.into_iter().zip(near.into_iter().map(links)).collect();
        let share = settings.residents_percent.map_or(1.0, |percent| percent / 100.0);
        let rule = CoverageRule::new(network.graph.links().len(), settings.headway_minutes, &places, share);
        Ok(if settings.as_today { rule.for_those_covered_by(today) } else { rule })
    };
    context.settings.coverage.iter().map(rule).collect()
}
