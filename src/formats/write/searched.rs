//! What the reports say about a search.

use super::json::value::{Json, list, literal, object, text};
use super::{Report, wording};
use crate::allocate::{Method, Outcome};
use crate::fairness::Property;
use crate::search::{Search, Sought, is_searchable};

/// What a claim is about, unless the search was among fewer.
const ANY: &str = "division";
const UNDER_RULES: Sought = Sought::LeastPayments { under_rules: true };

/// A property as in "No division is ...".
pub(crate) fn adjective(property: Property) -> &'static str {
    match property {
        Property::Mms => "up to everyone's maximin share",
        other => wording::name(other),
    }
}

/// A part that is known only as a float, rounded up. It is never 0, which only a proof can claim.
fn percent(part: f64) -> String {
    format!("{:.2}%", (part * 1e4).ceil().max(1.0) / 100.0)
}

/// `division` is the word for those that were searched.
fn ruling(outcome: &Outcome, search: &Search, property: Property, division: &str) -> String {
    use Property::{Ef, Ef1, EfxPositive, EnvyFreeable, Mms, Prop, Wef, Wef1, Wprop};
    let earlier: &[Property] = match property {
        Ef | Wef if division == ANY => {
            return format!("No {} division exists.", adjective(property));
        }
        EnvyFreeable => {
            let within = if search.sought == UNDER_RULES { " within the rules" } else { "" };
            return format!("No {division} can be made envy-free by payments{within}.");
        }
        Prop => &[Ef, Ef1],
        Wprop => &[Wef, Wef1],
        Mms => &[Ef, Ef1],
        EfxPositive => &[Prop, Mms],
        _ => &[],
    };
    match earlier.iter().find(|one| outcome.guarantees.contains(one)) {
        Some(&kept) => {
            format!("No {division} is both {} and {}.", adjective(kept), adjective(property))
        }
        // Where the maximin shares are not known, the search keeps floors on the utilities instead.
        None if property == EfxPositive && !search.ruled_out().contains(&Mms) => {
            format!("No {division} that is as good for everyone is {}.", adjective(property))
        }
        None => format!("No {division} is {}.", adjective(property)),
    }
}

impl Report<'_> {
    /// What the search proved, what it ruled out, and what fairness cost.
    pub(super) fn search_lines(&self) -> Vec<String> {
        let Some((outcome, search)) =
            self.standing_outcome().and_then(|one| Some((one, one.search.as_ref()?)))
        else {
            return Vec::new();
        };
        let instance = self.instance;
        let is_narrowed = (outcome.method == Method::Fairest
            || search.sought == Sought::AnyPayments)
            && instance.is_assignment()
            && !(instance.gives_out_all() || instance.fills_every_quota());
        let division = if is_narrowed { "such division" } else { ANY };
        let mut lines = Vec::from_iter(is_narrowed.then(|| {
            let count = wording::counted(outcome.allocation.members.len(), "good");
            format!("It gives out as many goods as it can, and is compared only with other divisions of {count}.")
        }));
        let lacks_payments =
            search.sought == Sought::AnyPayments && outcome.method != Method::Fairest;
        if !lacks_payments {
            lines.push(self.proof(outcome, search, division));
        } else if !search.proved() {
            lines.push(format!("No other {division} with payments was found, but that is not proved; raise --effort."));
        }
        lines.extend(search.ruled_out().iter().map(|&one| ruling(outcome, search, one, division)));
        if lacks_payments && search.proved() && instance.has_forced() {
            lines.push("So money cannot make up for the forced pairs, such as a bequest.".into());
        }
        if search.rests_on_floats() {
            lines.push("That proof rests on a solver that works in floats. The result itself is checked exactly.".into());
        }
        let among = match (search.price_is_proved, is_narrowed) {
            (false, _) => " found",
            (_, true) => " of any such division",
            _ => "",
        };
        let best = match instance.has_burdens() {
            true => instance.words().best_total.to_owned(),
            false => format!("highest {}", self.nash_welfare()),
        };
        let price = search.price_of_fairness().filter(|_| search.proved() || search.nodes() > 0);
        let part = |price: f64| if price < 1e-4 { "under 0.01%".into() } else { percent(price) };
        lines.extend(price.map(|price| match price == 0.0 {
            true => format!("Fairness cost nothing: this is the {best}{among}."),
            false if instance.is_chores() => {
                format!("Fairness has a price: the {best}{among} is {} lower.", part(price))
            }
            false => format!("Fairness cost {} of the {best}{among}.", part(price)),
        }));
        lines
    }

    fn nash_welfare(&self) -> &'static str {
        match self.instance.unequal_shares() {
            Some(_) => "Nash welfare weighted by the shares",
            None => "Nash welfare",
        }
    }

    fn proof(&self, outcome: &Outcome, search: &Search, division: &str) -> String {
        let (chores, nash) = (self.instance.is_chores(), self.nash_welfare());
        let nash = if outcome.method != Method::Nash && self.instance.has_burdens() {
            self.instance.words().total
        } else {
            nash
        };
        let higher_nash = format!("has a higher {nash}");
        let envy_free_and_higher = format!("is envy-free and {higher_nash}");
        let (claim, measure) = match outcome.method {
            _ if search.sought == Sought::AnyPayments => {
                ("that has payments has a higher total", "total")
            }
            _ if search.sought == UNDER_RULES => {
                ("needs less money within the rules", "total payment")
            }
            Method::Nash => (&higher_nash[..], nash),
            Method::Welfare => {
                (if chores { "costs less" } else { "has a higher welfare" }, "total")
            }
            Method::Leximin => ("is better for the worst off", "worst off's result"),
            _ if search.sought == Sought::Measure => ("is fairer", nash),
            _ if !outcome.guarantees.contains(&Property::Ef) => {
                ("needs less money", "total payment")
            }
            _ if chores => ("is envy-free and costs less", "total cost"),
            _ => (&envy_free_and_higher[..], nash),
        };
        let Some(gap) = search.gap() else {
            return format!("The search proved that no {division} {claim}.");
        };
        let why = match search.nodes() {
            0 if !is_searchable(self.instance) && outcome.method != Method::Welfare => {
                "The instance is too large to search".to_owned()
            }
            0 => "The instance is too large to search with this effort".to_owned(),
            nodes => format!("The search stopped after {nodes} nodes (--effort sets how many)"),
        };
        let near = match gap < 1.0 {
            true => format!(" The {measure} is within {} of the best.", percent(gap)),
            false => String::new(),
        };
        format!("{why}, so it is not proved that no {division} {claim}.{near}")
    }
}

pub(super) fn json(search: &Search) -> Json<'_> {
    let mut members =
        vec![("proved", literal(search.proved())), ("nodes", literal(search.nodes()))];
    members.extend(search.rests_on_floats().then(|| ("rests_on_floats", literal(true))));
    members.extend(search.gap().map(|gap| ("gap", literal(gap))));
    members.push(("ruled_out", list(search.ruled_out().iter().map(text))));
    members.extend(search.price_of_fairness().map(|price| ("price_of_fairness", literal(price))));
    object(members)
}
