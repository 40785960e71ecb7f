//! The pool stage: today's lines, the planner's and generated ones in, `pool/` out.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Context, Keys};
use crate::error::Result;
use crate::formats::counted;
use crate::formats::inputs::{self, LinesFor, StopIds};
use crate::model::{City, Line, Matrix, StopIx, UniqueIds};
use crate::pool::{self, Generated};
use crate::routing::{Fastest, LineMaker};
use crate::study::Stage;
use crate::study::store::summary::{PoolSummary, SplitSummary, SystemPool, read_summary, write_summary};
use crate::study::store::{read_split, write_lines};

pub fn run(context: &Context, city: &City) -> Result<String> {
    // The search for a week draws its own lines from today's.
    let generates = city.days.is_empty() && city.systems.iter().any(|system| context.system(system).generates());
    let demand = if generates {
        read_split(context.folder(Stage::Split), city)?
    } else {
        vec![Matrix::default(); city.systems.len()]
    };
    let (ids, mut pools, mut systems) = (StopIds::new(city), vec![], BTreeMap::new());
    for (index, system) in city.systems.iter().enumerate() {
        context.progress.advance(&format!("pool for {}", system.name), index as f64 / city.systems.len() as f64);
        let (lines, summary) =
            gather(context, city, index, &Keys { file: context.file, ids: &ids, system }, &demand[index])?;
        pools.push(lines);
        systems.insert(system.name.clone(), summary);
    }
    write_lines(context.draft, city, &pools.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
    let summary = PoolSummary { demand: read_summary::<SplitSummary>(context.folder(Stage::Split))?.demand, systems };
    write_summary(context.draft, &summary)?;
    let describe = |(name, pool): (&String, &SystemPool)| {
        let how = match pool.generated {
            Generated::Complete => "all that the rules allow".to_owned(),
            Generated::Selection => format!("with a selection of at most {} new ones", pool.max_size),
            Generated::None if !city.days.is_empty() => "from which the search starts".to_owned(),
            Generated::None => "none generated".to_owned(),
        };
        format!("{name} has {}, {how}", counted(pool.lines, "line"))
    };
    Ok(summary.systems.iter().map(describe).collect::<Vec<_>>().join("; "))
}

/// Each alignment once. A generated line has no name, which the plan gives it if it is chosen.
fn gather(
    context: &Context,
    city: &City,
    index: usize,
    keys: &Keys,
    demand: &Matrix<StopIx>,
) -> Result<(Vec<Line>, SystemPool)> {
    let (system, settings) = (keys.system, context.system(keys.system));
    let forbidden = keys.forbidden_links(&settings)?;
    let (mut lines, mut alignments, mut ids) = (vec![], FxHashSet::default(), UniqueIds::default());
    let mut add = |offered: Vec<Line>| {
        let before = lines.len();
        for line in offered.into_iter().filter(|line| keys.is_open(&line.alignment, &forbidden)) {
            lines.extend(alignments.insert(line.alignment.clone()).then(|| Line {
                id: ids.claim(&line.id),
                fixed: false,
                trips: vec![],
                ..line
            }));
        }
        lines.len() - before
    };
    let todays_lines =
        add(if settings.retime_only { system.today.clone() } else { pool::reusable(&system.today).cloned().collect() });
    let mut given_lines = 0;
    for path in [&settings.pool.file, &settings.pool.drawn]
        .into_iter()
        .filter_map(|path| context.path(path))
        .filter(|_| !settings.retime_only)
    {
        let given = context.warning(|notes| inputs::read_lines(&path, city, LinesFor::Pool(index), notes))?;
        let given: Vec<_> = given.into_iter().map(|(_, line)| line).collect();
        if let Some(turns) = super::plan::banned_turns(city, system, &given) {
            context.progress.warn(&format!("{}: these are left out of the pool: {turns}", system.name));
        }
        given_lines += add(given);
    }
    let (mut generated_lines, mut generated) = (0, Generated::None);
    if settings.generates() && city.days.is_empty() {
        let (fastest, rules) = (Fastest::new(&system.graph), settings.line_rules());
        let maker = LineMaker::new(&system.graph, &fastest, &rules, &forbidden);
        let alignments;
        (alignments, generated) = pool::generate(&maker, demand, settings.pool.max_size, context.settings.solver.seed);
        let unnamed =
            |(number, alignment)| Line { name: String::new(), ..Line::new(format!("G{number}"), alignment, 0.0) };
        generated_lines = add((1..).zip(alignments).map(unnamed).collect());
        if generated == Generated::Complete && generated_lines == 0 && lines.is_empty() {
            context.progress.warn(&format!("{}: the terminals and the pool's rules allow no line at all", system.name));
        }
    }
    let summary = SystemPool {
        lines: lines.len(),
        todays_lines,
        given_lines,
        generated_lines,
        generated,
        max_size: settings.pool.max_size,
    };
    Ok((lines, summary))
}
