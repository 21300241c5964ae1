use crate::model::{Amount, Unit};
use std::cmp::Reverse;

/// The money that the participants share as they settle up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pot {
    /// Cash to hand out beside the goods (`--cash`). With 0, they only pay each other (`--settle`).
    Cash(Amount),
    /// Rent to be paid for one room each (`--rent`).
    Rent(Amount),
}

/// What each agent receives or pays, from [`Engine::settle`](crate::Engine::settle).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settlement {
    pub(super) counts: Vec<i64>,
    pub(super) unit: Unit,
    pub(super) pot: Pot,
    pub(super) exact: bool,
}

/// One payment of a [`Settlement`]. Where there is no agent, it is from the cash or to the landlord.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Handover {
    /// Who pays.
    pub from: Option<usize>,
    /// Who is paid.
    pub to: Option<usize>,
    /// How much.
    pub amount: Amount,
}

impl Settlement {
    /// Each agent's transfer as a count of [`unit`](Self::unit), positive for those who receive.
    /// They add up to the cash, or to minus the rent, exactly.
    pub fn counts(&self) -> &[i64] {
        &self.counts
    }

    /// Cents, or the finest unit of the values, the rules and the pot.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// The money that was shared.
    pub fn pot(&self) -> Pot {
        self.pot
    }

    /// False if the last few units could not be placed without an envy of one unit, or under
    /// unequal shares without leaving someone less than one unit short.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// Payments that settle it all. Fewer of them are between agents than there are agents.
    pub fn handovers(&self) -> Vec<Handover> {
        let outside: i64 = -self.counts.iter().fold(0i64, |sum, &count| sum.wrapping_add(count));
        let agents = self.counts.iter().enumerate().map(|(agent, &count)| (Some(agent), count));
        let mut parties: Vec<_> = agents.chain([(None, outside)]).collect();
        parties.sort_by_key(|&(_, count)| Reverse(count.unsigned_abs()));
        let side = |sign: i64| {
            let owing = parties.iter().filter(move |(_, count)| count.signum() == sign);
            owing.map(|&(party, count)| (party, count.unsigned_abs()))
        };
        let (mut payers, mut handovers) = (side(-1), Vec::new());
        let (mut from, mut owed) = (None, 0);
        for (to, mut due) in side(1) {
            while due > 0 {
                if owed == 0 {
                    (from, owed) = payers.next().unwrap_or((None, due));
                }
                let count = due.min(owed);
                handovers.push(Handover { from, to, amount: self.unit.amount(count) });
                (due, owed) = (due - count, owed - count);
            }
        }
        handovers
    }
}
