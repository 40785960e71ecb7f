//! Gives a plan's lines names that a planner recognises.

use crate::model::{Line, Role, Service, UniqueIds, predecessors};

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
