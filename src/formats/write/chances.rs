//! What the reports say about a randomized assignment.

use super::json::value::{Json, literal, object};
use super::{Report, wording};
use crate::allocate::Probabilities;

impl Report<'_> {
    pub(super) fn probabilities(&self) -> Option<&Probabilities> {
        self.outcome()?.probabilities.as_ref()
    }

    pub(super) fn chance_lines(&self) -> Vec<String> {
        let Some(found) = self.probabilities() else { return Vec::new() };
        let amount = |total| wording::approximate(self.instance, total);
        let (expected, best) = (amount(found.expected_total()), amount(found.best_total()));
        let beside = match share_of_best(found) {
            // Rounded down, so that only the best itself is 100%.
            Some(share) => {
                format!("which is {:.2}% of the {best}", (share * 1e4 + 1e-9).floor() / 100.0)
            }
            None => format!("beside the {best}"),
        };
        vec![
            format!("The expected total is {expected}, {beside} that is possible without chance."),
            format!(
                "{} a chance. The largest probability is {}, and the mean {}.",
                if found.pairs() == 1 {
                    "1 pair has".into()
                } else {
                    format!("{} pairs have", found.pairs())
                },
                found.largest(),
                rounded(found.mean(), 3),
            ),
        ]
    }

    pub(super) fn chance_members(&self) -> Vec<(&'static str, Json<'_>)> {
        let Some(found) = self.probabilities() else { return Vec::new() };
        let [cap, perturbation] = found.terms();
        let figures = [
            ("max_probability", Some(cap)),
            ("perturbation", Some(perturbation)),
            ("expected_total", Some(found.expected_total())),
            ("best_total", Some(found.best_total())),
            ("share_of_best", share_of_best(found).map(|share| rounded(share, 10))),
            ("largest_probability", Some(found.largest())),
            ("mean_probability", Some(rounded(found.mean(), 10))),
            ("objective", Some(found.objective())),
            ("bound", Some(found.bound())),
        ];
        let figures = figures.into_iter().filter_map(|(key, figure)| Some((key, literal(figure?))));
        let row = move |agent| {
            object(found.of(agent).map(|(good, share)| (self.good(good), literal(share))))
        };
        vec![
            ("randomized", object(figures)),
            ("probabilities", self.by_agent((0..self.instance.agents()).map(row))),
        ]
    }
}

/// A share of a total that is not above 0 would mean nothing.
fn share_of_best(found: &Probabilities) -> Option<f64> {
    (found.best_total() > 0.0 && found.expected_total() >= 0.0)
        .then(|| found.expected_total() / found.best_total())
}

/// To so many significant digits.
fn rounded(figure: f64, digits: usize) -> f64 {
    format!("{figure:.*e}", digits - 1).parse().unwrap_or(figure)
}
