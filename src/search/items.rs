//! The levels of the tree: one for each copy of a good.

use crate::kernels::frontier::MOST_AGENTS;
use crate::model::Instance;
use crate::solve::enumerate::is_tiny;
use crate::solve::goal::{Goal, Measure};

/// These keep the loops of one shader invocation within what every driver allows.
const MOST_ITEMS: usize = 1024;
const MOST_CELLS: usize = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Item {
    pub good: usize,
    /// Who may take it, as bits. The bit after the last agent's lets it be left out.
    pub allowed: u32,
    pub forced: bool,
}

/// Without capacities, a good that is worth nothing to anyone is dealt after the search.
fn copies_in_play(instance: &Instance) -> impl Iterator<Item = (usize, usize)> {
    let plain = instance.is_division();
    let matters = move |&good: &usize| {
        !plain || (0..instance.agents()).any(|agent| instance.row(agent)[good] > 0)
    };
    (0..instance.goods()).filter(matters).map(|good| (good, instance.supply(good)))
}

/// Whether the instance is small enough for the kernel, which knows neither limits nor both signs.
pub(crate) fn is_searchable(instance: &Instance) -> bool {
    let mut spare = MOST_ITEMS.min(MOST_CELLS / instance.agents());
    let mut fits = |copies| spare.checked_sub(copies).map(|left| spare = left).is_some();
    !instance.has_limits()
        && instance.shift() == 0
        && instance.agents() <= MOST_AGENTS
        && copies_in_play(instance).all(|(_, copies)| fits(copies))
}

/// Whether the instance is small enough for a search that nobody asked for.
pub(crate) fn is_quick(instance: &Instance) -> bool {
    is_tiny(instance) || (instance.cell_count() <= 1000 && is_searchable(instance))
}

/// The items in the order of their goods, with each good's forced copies first.
pub(super) fn items(goal: &Goal) -> Vec<Item> {
    let (instance, mut items) = (goal.instance, Vec::new());
    let agents = 0..instance.agents();
    let may_leave_out = instance.is_assignment() && !instance.gives_out_all();
    // Only envy can be a reason to give a good to someone who has no use for it.
    let needs_use = goal.envy.is_none()
        && goal.measure != Measure::Payment
        && !(may_leave_out || instance.gives_out_all());
    for (good, copies) in copies_in_play(instance) {
        let (mut free, first) = (0, items.len());
        for agent in agents.clone().filter(|&agent| !instance.is_conflict(agent, good)) {
            if instance.is_forced(agent, good) {
                items.push(Item { good, allowed: 1 << agent, forced: true });
            } else if !needs_use || instance.row(agent)[good] > 0 {
                free |= 1 << agent;
            }
        }
        for copy in items.len() - first..copies {
            let optional = may_leave_out && copy >= instance.min_copies(good) as usize;
            let allowed = free | u32::from(optional) << agents.len();
            items.push(Item { good, allowed, forced: false });
        }
    }
    items
}
