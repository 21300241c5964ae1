//! Who envies whom, boiled down to what a page can show: heat maps, and each agent's largest envies.

use super::super::{Checked, Report};
use super::{fold, heat_map, note};
use crate::formats::escape::html;
use crate::kernels::{Appraisal, EnvyCell};
use crate::model::{Allocation, Instance, Unit};
use rayon::prelude::*;
use std::io::{Result, Write};

/// With more agents than this, a page has nothing useful to say of each pair of them.
const MOST_AGENTS: usize = 2000;
/// A heat map has at most this many cells a side. Beyond that, a cell stands for a block of agents.
const MOST_CELLS: usize = 60;
/// About this many envies are listed in all, and at least each agent's largest three.
const MOST_LISTED: usize = 2000;

/// One agent's envy of the others.
struct View {
    /// The largest envy in each block of agents, before and after payments, in units of value.
    blocks: [Vec<f64>; 2],
    /// The largest envies: of whom, and by how much.
    listed: Vec<(usize, u64)>,
    unlisted: usize,
}

pub(super) fn write(report: &Report, checked: Checked, out: &mut impl Write) -> Result<()> {
    let (instance, agents) = (report.instance, report.instance.agents());
    // Among unequals, plain envy is to be expected.
    if agents > MOST_AGENTS || instance.unequal_shares().is_some() {
        return Ok(());
    }
    let (received, block) = (report.received(), agents.div_ceil(MOST_CELLS));
    let mut holders =
        vec![Vec::new(); if instance.sparse().is_some() { instance.goods() } else { 0 }];
    for (agent, good, _) in checked.allocation.rows() {
        good.and_then(|good| holders.get_mut(good))
            .into_iter()
            .for_each(|holders| holders.push(agent));
    }
    let view = |agent| {
        View::new(
            instance,
            &utilities(instance, checked.allocation, &holders, agent),
            agent,
            received.as_ref(),
        )
    };
    let views: Vec<View> = (0..agents).into_par_iter().map(view).collect();
    fold(out, "Who envies whom")?;
    heat_maps(report, &views, block, out)?;
    envy_list(report, checked.allocation, &views, out)?;
    writeln!(out, "</details>")
}

/// Each bundle as an agent sees it. Sparse values leave all at 0 but those of a few `holders`.
fn utilities(
    instance: &Instance,
    allocation: &Allocation,
    holders: &[Vec<usize>],
    agent: usize,
) -> Vec<i64> {
    let seen = |other| Appraisal::seen_by(instance, agent, allocation.held(other)).utility;
    let Some(sparse) = instance.sparse() else { return (0..instance.agents()).map(seen).collect() };
    let mut values = vec![Vec::new(); instance.agents()];
    for (good, value) in sparse.pairs(agent) {
        holders[good as usize].iter().for_each(|&other| values[other].push(value));
    }
    values
        .into_iter()
        .map(|values| EnvyCell::of(values.into_iter(), instance.counted(agent)).sum as i64)
        .collect()
}

impl View {
    fn new(
        instance: &Instance,
        utilities: &[i64],
        agent: usize,
        received: Option<&(Vec<i64>, Unit)>,
    ) -> Self {
        let (agents, own) = (utilities.len(), utilities[agent]);
        let block = agents.div_ceil(MOST_CELLS);
        let mut blocks = [0, 1].map(|_| vec![0f64; agents.div_ceil(block)]);
        for (other, &theirs) in utilities.iter().enumerate() {
            let after = received.map_or(0.0, |(counts, unit)| {
                let scale =
                    10i128.pow(instance.unit().exponent().abs_diff(unit.exponent()).min(18));
                (i128::from(theirs - own) * scale + i128::from(counts[other])
                    - i128::from(counts[agent])) as f64
                    / scale as f64
            });
            for (blocks, envy) in blocks.iter_mut().zip([(theirs - own) as f64, after]) {
                blocks[other / block] = blocks[other / block].max(envy);
            }
        }
        let envied = (0..agents).filter(|&other| utilities[other] > own);
        let mut listed =
            Vec::from_iter(envied.map(|other| (other, utilities[other].abs_diff(own))));
        listed.sort_by_key(|&(_, envy)| !envy);
        let most = listed.len().min((MOST_LISTED / agents).max(3));
        Self { blocks, unlisted: listed.len() - most, listed: listed[..most].to_vec() }
    }
}

fn heat_maps(report: &Report, views: &[View], block: usize, out: &mut impl Write) -> Result<()> {
    let largest =
        views.iter().filter_map(|view| view.listed.first()).map(|one| one.1).max().unwrap_or(0);
    let titles: &[&str] =
        if report.has_money() { &["Before payments", "After payments"] } else { &["Envy"] };
    writeln!(out, r#"<div class="maps">"#)?;
    for (stage, title) in titles.iter().enumerate() {
        let row = |views: &[View]| {
            let largest = |column: usize| {
                views.iter().map(|view| view.blocks[stage][column]).fold(0.0, f64::max)
            };
            (0..views[0].blocks[stage].len()).map(largest).collect()
        };
        let rows = Vec::from_iter(views.chunks(block).map(row));
        writeln!(out, "{}", heat_map::draw(report.instance, &rows, block, largest as f64, title))?;
    }
    let key = |shades: &[&str]| {
        String::from_iter(
            shades
                .iter()
                .map(|shade| format!(r#"<span class="key" style="background:{shade}"></span>"#)),
        )
    };
    write!(out, r#"</div><p class="note">{} no envy"#, key(&heat_map::SHADES[..1]))?;
    if largest > 0 {
        write!(
            out,
            " &nbsp; {} envy, up to {}",
            key(&heat_map::SHADES[1..]),
            report.amount(largest)
        )?;
    }
    writeln!(out, "</p>")?;
    let blocks = match block {
        1 => String::new(),
        _ => format!(" Each cell is the largest envy between two blocks of {block} people."),
    };
    note(
        out,
        &format!(
            "A row shows how much more that person would like each column's bundle than their own.{blocks}"
        ),
    )
}

fn envy_list(
    report: &Report,
    allocation: &Allocation,
    views: &[View],
    out: &mut impl Write,
) -> Result<()> {
    let instance = report.instance;
    if views.iter().all(|view| view.listed.is_empty()) {
        return Ok(());
    }
    let when = if report.has_money() { " before payments" } else { "" };
    writeln!(
        out,
        r#"<h3>Each envy{when}, and the {} whose removal ends it</h3><table class="pairs">"#,
        instance.words().noun
    )?;
    for (agent, view) in views.iter().enumerate().filter(|(_, view)| !view.listed.is_empty()) {
        let line = |&(other, envy): &(usize, u64)| {
            let (good, relief) = best_removal(instance, allocation, agent, other);
            let effect = if envy <= relief { "ends" } else { "remains even" };
            let (other, good) = (instance.agent_name(other), instance.good_name(good));
            html(&format!("{other} by {}: {effect} without {good}", report.amount(envy)))
        };
        let rest = (view.unlisted > 0)
            .then(|| format!("<i>and {} more, none by more than that</i>", view.unlisted));
        let lines = Vec::from_iter(view.listed.iter().map(line).chain(rest));
        let between = if instance.agents() <= 30 { "<br>" } else { "; " };
        writeln!(out, "<tr><th>{}<td>{}", html(&instance.agent_name(agent)), lines.join(between))?;
    }
    writeln!(out, "</table>")
}

/// The item whose removal takes the most off an envy, and how much.
fn best_removal(
    instance: &Instance,
    allocation: &Allocation,
    agent: usize,
    other: usize,
) -> (usize, u64) {
    let seen = |holder| Appraisal::seen_by(instance, agent, allocation.held(holder));
    let (good, chore) = (seen(other).goods[0], seen(agent).chores[0]);
    let (holder, sign) = if chore > good { (agent, 1) } else { (other, -1) };
    let best = allocation.bundle(holder).min_by_key(|&item| sign * instance.gain(agent, item));
    (best.unwrap_or(0), good.max(chore).into())
}
