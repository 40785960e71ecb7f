//! Gives a plan's lines names that a planner recognises.

use std::collections::BTreeSet;

use crate::model::{Line, RECOGNISABLE, Role, Service, UniqueIds, next_free_name, predecessors};

/// A line that resembles one of today's is named after it, and one of the planner's keeps its name.
/// The others are `N1`, `N2` and so on, the busiest in service first.
pub fn name_lines(plan: &[Service], today: &[Line], pool: &[Line]) -> Vec<Line> {
    let unnamed = |service: &Service| Line {
        fixed: matches!(service.role, Role::Fixed(_)),
        ..Line::new(String::new(), service.alignment.clone(), service.frequency)
    };
    let mut lines: Vec<_> = plan.iter().map(unnamed).collect();
    let (ancestors, mut ids) = (predecessors(&lines, today), UniqueIds::default());
    today.iter().for_each(|line| _ = ids.claim(&line.id));
    let service = |line: &Line| line.frequency * line.alignment.running_minutes();
    let mut order: Vec<_> = (0..lines.len()).collect();
    order.sort_by(|&a, &b| service(&lines[b]).total_cmp(&service(&lines[a])));
    for index in order {
        let line = &mut lines[index];
        let given = pool.iter().find(|other| {
            other.alignment == line.alignment
                && !other.name.is_empty()
                && today.iter().all(|old| old.alignment != line.alignment)
        });
        (line.id, line.colour) = match (given, ancestors[index]) {
            (Some(given), _) => (ids.claim(&given.id), given.colour.clone()),
            (_, Some(old)) => (today[old].id.clone(), today[old].colour.clone()),
            _ => (ids.next("N"), None),
        };
        line.name = line.id.clone();
    }
    lines
}

/// Gives `lines` that have their ids the names that riders are to know them by. One keeps the name of today's route if
/// it has most of its stops, and the planner's own keep theirs. The others get numbers that are not `taken`.
pub fn name_for_riders(lines: &mut [Line], (today, pool): (&[Line], &[Line]), taken: &mut BTreeSet<String>) {
    for line in lines {
        let own = line.alignment.served();
        let shared = |old: &Line| own.iter().filter(|&&stop| old.alignment.serves(stop)).count();
        let is_recognisable =
            |old: &&Line| shared(old) as f64 >= RECOGNISABLE * own.len().max(old.alignment.served().len()) as f64;
        let is_given =
            pool.iter().any(|given| given.id == line.id && given.alignment == line.alignment && !given.name.is_empty());
        match today.iter().find(|old| old.id == line.id).filter(is_recognisable) {
            Some(old) => line.name.clone_from(&old.name),
            None if is_given => {}
            None => {
                let model = today.iter().max_by_key(|old| shared(old)).map_or("0", |old| &old.name);
                line.name = next_free_name(model, |name| !taken.contains(name));
                taken.insert(line.name.clone());
            }
        }
    }
}
