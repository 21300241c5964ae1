//! Pareto optimality, by a search for an allocation that helps someone and hurts nobody.

use super::Searcher;
use crate::fairness::{Transfer, Witness};
use crate::model::{Allocation, Fraction, Instance, Result};
use crate::solve::goal::{Candidate, Goal, Measure};

/// The verdict, if the search reaches one: a witness, or none where the allocation is optimal.
///
/// Without capacities, every good must be with someone who values it, if anyone does.
pub(super) fn decide(
    searcher: &mut Searcher,
    instance: &Instance,
    allocation: &Allocation,
) -> Result<Option<Option<Witness>>> {
    if instance.is_assignment() || instance.has_burdens() {
        let better = improve(searcher, instance, allocation)?;
        return Ok(better.map(|better| better.map(Witness::Improvement)));
    }
    // Agents with a utility of 0 can be left out of the search: if an improvement gives one of them a
    // good, leaving that good with its present holder, who values it, is an improvement too.
    let has_something =
        |&agent: &usize| allocation.bundle(agent).any(|good| instance.row(agent)[good] > 0);
    let holders: Vec<usize> = (0..instance.agents()).filter(has_something).collect();
    if holders.is_empty() {
        return Ok(Some(None));
    }
    let among = Instance::from_rows(holders.iter().map(|&agent| instance.row(agent)))?;
    let held = Allocation::from_lists(holders.iter().map(|&agent| allocation.held(agent).to_vec()));
    let trade = |better: Allocation| {
        let mut transfers = Vec::new();
        for (index, &to) in holders.iter().enumerate() {
            for good in better.bundle(index).filter(|&good| instance.row(to)[good] > 0) {
                let holds = |&agent: &usize| allocation.held(agent).contains(&(good as u32));
                let (from, part) = ((0..instance.agents()).find(holds), Fraction::ratio(1, 1));
                if from != Some(to) {
                    transfers.push(Transfer { good, from, to, part: Fraction(part) });
                }
            }
        }
        transfers.sort_by_key(|transfer| transfer.good);
        Witness::Trade(transfers)
    };
    Ok(improve(searcher, &among, &held)?.map(|better| better.map(trade)))
}

fn improve(
    searcher: &mut Searcher,
    instance: &Instance,
    allocation: &Allocation,
) -> Result<Option<Option<Allocation>>> {
    let floors = Candidate::new(instance, allocation.clone()).utilities;
    let found =
        searcher.best(&Goal { floors, ..Goal::new(instance, Measure::Improvement) }, &[], 1)?;
    Ok(found.proved.then(|| found.best.map(|better| better.allocation)))
}
