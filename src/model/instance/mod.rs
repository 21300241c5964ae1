//! An instance: its shape and names here, and its values and terms in the files below.

mod constraints;
mod derived;
mod forced;
mod limits;
mod recast;
mod setting;
mod shortfall;
mod terms;
mod values;

pub(crate) use derived::Term;
pub(crate) use limits::{Limits, Slot};
pub(crate) use setting::Feature;

use crate::model::{Cells, Error, Names, Provenance, Result, Unit, limits::cells};
use constraints::Constraints;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

/// Agents, goods, what each good is worth to each agent, and any constraints.
///
/// Values are counts of the instance's [`Unit`]. Clones share them, so cloning is cheap.
///
/// ```
/// use evenhand::{Instance, Unit};
/// let instance = Instance::from_rows([[1250, 300], [900, 450]])?
///     .with_unit(Unit::decimals(2))
///     .with_agent_names(["Ann", "Bob"])?
///     .with_good_names(["clock", "lamp"])?;
/// assert_eq!(instance.value(1, 0), Some(900));
/// # Ok::<(), evenhand::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Instance {
    pub(crate) agent_names: Names,
    pub(crate) good_names: Names,
    provenance: Option<Arc<Provenance>>,
    /// A device keeps a weak reference to this, and so knows which values it already holds.
    pub(crate) cells: Arc<Cells>,
    unit: Unit,
    constraints: Constraints,
    /// The constraints as one list, made on first use.
    limits: OnceLock<Arc<Limits>>,
}

impl PartialEq for Instance {
    fn eq(&self, other: &Self) -> bool {
        (&self.agent_names, &self.good_names, self.unit, self.shift())
            == (&other.agent_names, &other.good_names, other.unit, other.shift())
            && self.constraints == other.constraints
            && match (self.sparse(), other.sparse()) {
                (Some(one), Some(other)) => one == other,
                _ => self.values() == other.values(),
            }
    }
}

impl Eq for Instance {}

impl Instance {
    /// An instance with one row of values for each agent.
    pub fn from_rows<R: AsRef<[u32]>>(rows: impl IntoIterator<Item = R>) -> Result<Self> {
        let (mut agents, mut goods, mut values) = (0, 0, Vec::new());
        for row in rows {
            let row = row.as_ref();
            if agents > 0 && row.len() != goods {
                let cause = format!("it has {} values, but row 0 has {goods}", row.len());
                return Err(Error::input(format!("row {agents}"), cause));
            }
            (agents, goods) = (agents + 1, row.len());
            cells(agents, goods)?;
            values.extend_from_slice(row);
        }
        Self::from_values(agents, goods, values)
    }

    /// An instance from `agents × goods` values, agent by agent. The vector is not copied.
    pub fn from_values(agents: usize, goods: usize, values: Vec<u32>) -> Result<Self> {
        let cells = cells(agents, goods)?;
        if values.len() != cells {
            let cause =
                format!("{agents} agents by {goods} goods need {cells}, not {}", values.len());
            return Err(Error::input("the values", cause));
        }
        Ok(Self::from_cells(agents, goods, Cells::new(values)))
    }

    pub(crate) fn from_cells(agents: usize, goods: usize, cells: Cells) -> Self {
        Self {
            agent_names: Names::Indexes(agents),
            good_names: Names::Indexes(goods),
            provenance: None,
            cells: Arc::new(cells),
            unit: Unit::ONE,
            constraints: Constraints::default(),
            limits: OnceLock::new(),
        }
    }

    /// Says what the values count. The counts themselves stay as they are.
    #[must_use]
    pub fn with_unit(mut self, unit: Unit) -> Self {
        self.unit = unit;
        self
    }

    /// Names the agents, who otherwise go by their indexes.
    pub fn with_agent_names(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        self.agent_names = named(names, self.agents(), "agent")?;
        Ok(self)
    }

    /// Names the goods, which otherwise go by their indexes.
    pub fn with_good_names(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        self.good_names = named(names, self.goods(), "good")?;
        Ok(self)
    }

    /// The number of agents, which is at least one.
    pub fn agents(&self) -> usize {
        self.agent_names.len()
    }

    /// The number of goods.
    pub fn goods(&self) -> usize {
        self.good_names.len()
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.agents().saturating_mul(self.goods())
    }

    /// An agent's name, or its index as text where it has none.
    pub fn agent_name(&self, agent: usize) -> Cow<'_, str> {
        self.agent_names.get(agent)
    }

    /// A good's name, or its index as text where it has none.
    pub fn good_name(&self, good: usize) -> Cow<'_, str> {
        self.good_names.get(good)
    }

    /// The unit that values, utilities and envy are counted in.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// The counts that were added to every value on reading, as some were negative. Reports take
    /// them off again.
    pub fn shift(&self) -> u32 {
        self.provenance().map_or(0, |provenance| provenance.shift)
    }

    pub(crate) fn provenance(&self) -> Option<&Provenance> {
        self.provenance.as_deref()
    }

    /// The columns of facts about the agents (0) or the goods (1).
    pub(crate) fn attributes(&self, side: usize) -> &[crate::model::Attribute] {
        self.provenance().map_or(&[], |provenance| &provenance.attributes[side])
    }

    pub(crate) fn provenance_mut(&mut self) -> &mut Provenance {
        Arc::make_mut(self.provenance.get_or_insert_default())
    }

    fn constraints_mut(&mut self) -> &mut Constraints {
        self.limits = OnceLock::new();
        &mut self.constraints
    }

    /// Swaps agents and goods. Conflicts, forced pairs and limits carry over, and so do capacities: quotas
    /// become copies and copies become quotas. Clashes and demands have no counterpart and are
    /// refused.
    pub fn transposed(&self) -> Result<Self> {
        let (agents, goods) = (self.agents(), self.goods());
        let bare = match self.cells.kept_sparse() {
            Some(sparse) => Self::from_sparse(sparse.transposed())?,
            None => Self::from_values(goods, agents, self.values_by_good()?)?,
        };
        Ok(Self {
            agent_names: self.good_names.clone(),
            good_names: self.agent_names.clone(),
            provenance: self.transposed_provenance()?,
            constraints: self.constraints.transposed()?,
            ..bare.with_unit(self.unit)
        })
    }

    fn transposed_provenance(&self) -> Result<Option<Arc<Provenance>>> {
        let Some(mut provenance) = self.provenance().cloned() else { return Ok(None) };
        provenance.sides.reverse();
        provenance.headings.reverse();
        provenance.attributes.reverse();
        provenance.transposed ^= true;
        provenance.overruled = Arc::default();
        provenance.ranks = provenance.ranks.map(|ranks| ranks.transposed()).transpose()?;
        for pairs in provenance.listed.iter_mut().chain(&mut provenance.declined) {
            *pairs = Arc::new(pairs.transposed());
        }
        Ok(Some(Arc::new(provenance)))
    }
}

fn named(
    names: impl IntoIterator<Item = impl Into<String>>,
    count: usize,
    noun: &str,
) -> Result<Names> {
    let names: Vec<String> = names.into_iter().map(Into::into).collect();
    if names.len() != count {
        let cause = format!("there are {} names for {count} {noun}s", names.len());
        return Err(Error::input(format!("the {noun} names"), cause));
    }
    Names::listed(names, noun, |index| format!("{noun} {index}"))
}
