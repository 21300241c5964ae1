//! The terms of a randomized assignment, in millionths.

use super::{Error, Instance, MILLION, Result, Sparse};

/// Where no term is stated: those of NeurIPS 2024.
const USUAL_CAP: u32 = 900_000;
const USUAL_PERTURBATION: u32 = 100_000;

/// Millionths, or else what is wrong with the number that was given.
type Stated = Result<u32, String>;

/// The terms as they were stated. A fraction that is not from 0 to 1 is kept as its text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct StatedChance {
    pub cap: Option<Stated>,
    pub perturbation: Option<Stated>,
    pub caps: Option<Vec<(usize, usize, Stated)>>,
}

/// The probabilities `x` are to have the highest `Σ value·(x − perturbation·x²)`, each within its cap.
#[derive(Clone, Debug)]
pub(crate) struct Chance {
    pub perturbation: u32,
    /// The cap of every pair that has none of its own.
    pub cap: u32,
    /// One more than each pair's own cap.
    pub own_caps: Option<Sparse>,
}

/// A fraction from 0 to 1 in millionths, rounded down so that a cap is never passed.
pub(crate) fn millionths(fraction: f64) -> Stated {
    match (0.0..=1.0).contains(&fraction) {
        // The float nearest to a decimal may lie just below it.
        true => Ok((fraction * f64::from(MILLION) + 1e-6) as u32),
        false => Err(format!("{fraction} is not a number from 0 to 1")),
    }
}

impl StatedChance {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn resolve(&self, instance: &Instance) -> Result<Chance> {
        let (cap, perturbation) =
            if self.is_empty() { (USUAL_CAP, USUAL_PERTURBATION) } else { (MILLION, 0) };
        let term = |stated: &Option<Stated>, usual, flag| {
            stated.clone().unwrap_or(Ok(usual)).map_err(|cause| Error::input(flag, cause))
        };
        Ok(Chance {
            perturbation: term(&self.perturbation, perturbation, "--perturbation")?,
            cap: term(&self.cap, cap, "--max-probability")?,
            own_caps: self.caps.as_deref().map(|caps| own_caps(instance, caps)).transpose()?,
        })
    }
}

fn own_caps(instance: &Instance, caps: &[(usize, usize, Stated)]) -> Result<Sparse> {
    let (agents, goods) = (instance.agents(), instance.goods());
    let fault =
        |agent, good, cause| Error::input(format!("the cap on pair ({agent}, {good})"), cause);
    let mut rows = vec![Vec::new(); agents];
    for &(agent, good, ref cap) in caps {
        if agent >= agents || good >= goods {
            return Err(fault(
                agent,
                good,
                format!("the instance has {agents} agents and {goods} goods"),
            ));
        }
        rows[agent]
            .push((good as u32, 1 + cap.clone().map_err(|cause| fault(agent, good, cause))?));
    }
    for (agent, row) in rows.iter_mut().enumerate() {
        row.sort_unstable();
        if let Some(twice) = row.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(fault(agent, twice[0].0 as usize, "it is given twice".into()));
        }
    }
    Ok(Sparse::from_rows(goods, rows))
}

impl Chance {
    /// The highest probability of a pair that is neither barred nor forced.
    #[inline]
    pub fn cap_of(&self, agent: usize, good: usize) -> u32 {
        let own = self.own_caps.as_ref().and_then(|caps| caps.get(agent, good).checked_sub(1));
        own.unwrap_or(self.cap)
    }

    pub fn highest_cap(&self) -> u32 {
        let own = self.own_caps.iter().flat_map(|caps| &caps.values);
        own.fold(self.cap, |most, cap| most.max(cap - 1))
    }
}

/// So many millionths as a decimal, without trailing zeros.
pub(crate) fn decimal(millionths: u64) -> super::Amount {
    super::Unit::decimals(6).amount(millionths)
}
