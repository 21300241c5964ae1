//! What the reports say about a search.

use super::json::value::{Json, list, literal, object, text};
use super::{Report, wording};
use crate::allocate::{Method, Outcome};
use crate::fairness::Property;
use crate::search::Search;

/// A property as in "No division is ...".
pub(crate) fn adjective(property: Property) -> &'static str {
    match property {
        Property::Mms => "up to everyone's maximin share",
        other => wording::name(other),
    }
}

fn percent(part: f64) -> String {
    format!("{:.2}%", (part * 1e4).ceil() / 100.0)
}

fn ruling(outcome: &Outcome, property: Property) -> String {
    use Property::{Ef, Ef1, EfxPositive, EnvyFreeable, Mms, Prop, Wef, Wef1, Wprop};
    let earlier: &[Property] = match property {
        Ef | Wef => return format!("No {} division exists.", adjective(property)),
        EnvyFreeable => {
            return "No division of as many goods can be made envy-free by payments.".into();
        }
        Prop => &[Ef, Ef1],
        Wprop => &[Wef, Wef1],
        Mms => &[Ef, Ef1],
        EfxPositive => &[Prop, Mms],
        _ => &[],
    };
    match earlier.iter().find(|one| outcome.guarantees.contains(one)) {
        Some(&kept) => {
            format!("No division is both {} and {}.", adjective(kept), adjective(property))
        }
        None => format!("No division is {}.", adjective(property)),
    }
}

impl Report<'_> {
    /// What the search proved, what it ruled out, and what fairness cost.
    pub(super) fn search_lines(&self) -> Vec<String> {
        let Some((outcome, search)) =
            self.outcome.and_then(|one| Some((one, one.search.as_ref()?)))
        else {
            return Vec::new();
        };
        let mut lines = vec![self.proof(outcome, search)];
        lines.extend(search.ruled_out().iter().map(|&property| ruling(outcome, property)));
        let found = if search.proved() { "" } else { " found" };
        lines.extend(search.price_of_fairness().map(|price| match self.instance.is_chores() {
            true if price == 0.0 => {
                format!("Fairness cost nothing: this is the least total cost{found}.")
            }
            true => format!(
                "Fairness has a price: the least total cost{found} is {} lower.",
                percent(price)
            ),
            false if price == 0.0 => {
                format!("Fairness cost nothing: this is the highest Nash welfare{found}.")
            }
            false => {
                format!("Fairness cost {} of the highest Nash welfare{found}.", percent(price))
            }
        }));
        lines
    }

    fn proof(&self, outcome: &Outcome, search: &Search) -> String {
        let chores = self.instance.is_chores();
        let pays = outcome.method == Method::Fairest && self.payments.is_some();
        let (claim, measure) = match outcome.method {
            Method::Nash => ("has a higher Nash welfare", "Nash welfare"),
            Method::Welfare => {
                (if chores { "costs less" } else { "has a higher welfare" }, "total")
            }
            Method::Leximin => ("is better for the worst off", "worst off's result"),
            _ if pays && !outcome.guarantees.contains(&Property::Ef) => {
                ("needs less money", "total payment")
            }
            _ => ("is fairer", if chores { "total cost" } else { "Nash welfare" }),
        };
        let Some(gap) = search.gap() else {
            return format!("The search proved that no division {claim}.");
        };
        let why = match search.nodes() {
            0 => "The instance is too large to search with this effort".to_owned(),
            nodes => format!("The search stopped after {nodes} nodes (--effort sets how many)"),
        };
        let near = match gap < 1.0 {
            true => format!(" The {measure} is within {} of the best.", percent(gap)),
            false => String::new(),
        };
        format!("{why}, so it is not proved that no division {claim}.{near}")
    }
}

pub(super) fn json(search: &Search) -> Json<'_> {
    let mut members =
        vec![("proved", literal(search.proved())), ("nodes", literal(search.nodes()))];
    members.extend(search.gap().map(|gap| ("gap", literal(gap))));
    members.push(("ruled_out", list(search.ruled_out().iter().map(text))));
    members.extend(search.price_of_fairness().map(|price| ("price_of_fairness", literal(price))));
    object(members)
}
