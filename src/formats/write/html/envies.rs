//! Who envies whom, boiled down to what a page can show.

use crate::engine::Engine;
use crate::kernels::envy_table::{Columns, EnvyCell, for_each_row};
use crate::model::{Allocation, Instance, Unit};

/// A heat map has at most this many cells a side. Beyond that, a cell stands for a block of agents.
const MOST_CELLS: usize = 60;
/// About this many envies are listed in all, and at least each agent's largest three.
const MOST_LISTED: usize = 2000;

/// One agent's envy of the others.
#[derive(Clone, Default)]
pub struct View {
    /// The largest envy in each block of agents, before and after payments, in units of value.
    pub blocks: [Vec<f64>; 2],
    /// The largest envies: the other agent, and its bundle as this one sees it.
    pub listed: Vec<(usize, EnvyCell)>,
    pub own: EnvyCell,
    pub unlisted: usize,
}

pub struct Envies {
    /// Agents in a block.
    pub block: usize,
    pub views: Vec<View>,
}

impl Envies {
    pub fn new(
        instance: &Instance,
        allocation: &Allocation,
        received: Option<(Vec<i64>, Unit)>,
    ) -> crate::model::Result<Self> {
        let agents = instance.agents();
        let (block, most) = (agents.div_ceil(MOST_CELLS), (MOST_LISTED / agents).max(3));
        let (columns, mut views) =
            (Columns::new(instance, allocation), vec![View::default(); agents]);
        for_each_row(&Engine::cpu(), instance, &columns, &mut views, |row, view| {
            view.own = row.cell(columns.of_agent[row.agent]);
            let envy = |cell: &EnvyCell| instance.envy(view.own.sum, cell.sum);
            view.blocks = [0, 1].map(|_| vec![0.0; agents.div_ceil(block)]);
            // With chores, the empty bundles that have no column are envied too.
            let holders = columns.holders.iter().map(|&holder| holder as usize);
            let others: Vec<usize> =
                if instance.is_chores() { (0..agents).collect() } else { holders.collect() };
            let cells = others.into_iter().map(|other| (other, row.cell(columns.of_agent[other])));
            view.listed = cells.filter(|(_, cell)| envy(cell) > 0).collect();
            for (other, cell) in &view.listed {
                view.blocks[0][other / block] =
                    view.blocks[0][other / block].max(envy(cell) as f64);
            }
            view.listed.sort_by_key(|(_, cell)| !envy(cell));
            view.unlisted = view.listed.len().saturating_sub(most);
            view.listed.truncate(most);
            view.listed.shrink_to_fit();
            if let Some((counts, unit)) = &received {
                let scale =
                    10i128.pow(instance.unit().exponent().abs_diff(unit.exponent()).min(18));
                let with_payment = |agent: usize| {
                    i128::from(instance.signed(row.worth(columns.of_agent[agent]))) * scale
                        + i128::from(counts[agent])
                };
                for other in 0..agents {
                    let envy =
                        (with_payment(other) - with_payment(row.agent)) as f64 / scale as f64;
                    view.blocks[1][other / block] = view.blocks[1][other / block].max(envy);
                }
            }
        })?;
        Ok(Self { block, views })
    }

    /// The rows of a heat map: 0 before payments, and 1 after.
    pub fn map(&self, stage: usize) -> Vec<Vec<f64>> {
        let largest = |views: &[View], column: usize| {
            views.iter().map(|view| view.blocks[stage][column]).fold(0.0, f64::max)
        };
        let side = self.views.len().div_ceil(self.block);
        self.views
            .chunks(self.block)
            .map(|views| (0..side).map(|column| largest(views, column)).collect())
            .collect()
    }
}
