//! The words that differ between goods and chores, so that each sentence is written once.

use super::Instance;

pub(crate) struct Words {
    /// What is divided, and the same for a reader who knows none of the terms.
    pub noun: &'static str,
    pub thing: &'static str,
    /// Headings for an item, for its measure, and for a person's part.
    pub item_heading: &'static str,
    pub worth_heading: &'static str,
    pub part_heading: &'static str,
    /// Ann *gets* 5 *of* a fair share of 6, and *one more good adds* 1.
    pub gets: &'static str,
    pub out_of: &'static str,
    pub one_step: &'static str,
    /// A bundle *is worth* 5. All of them together *is worth to* Ann 20.
    pub is_worth: &'static str,
    pub is_worth_to: &'static str,
    /// What a person ends with, once the money is paid.
    pub with_money: &'static str,
    /// The name of all the utilities, of their sum, and of the best sum.
    pub welfare: &'static str,
    pub total: &'static str,
    pub best_total: &'static str,
    /// A division that beats another in its sum.
    pub has_better_total: &'static str,
    /// The *minimum* is the *highest* that can be had, or none *above* a bound can.
    pub minimum: &'static str,
    pub best: &'static str,
    pub beyond: &'static str,
    /// Why there is no allocation, and what those who have an item are.
    pub too_few_holders: &'static str,
    pub holders: &'static str,
}

const GOODS: Words = Words {
    noun: "good",
    thing: "thing",
    item_heading: "Good",
    worth_heading: "Worth",
    part_heading: "Gets",
    gets: "gets",
    out_of: "of",
    one_step: "one more good adds",
    is_worth: "is worth",
    is_worth_to: "is worth to",
    with_money: "what their part is worth to them, plus what they receive or less what they pay",
    welfare: "Welfare",
    total: "total",
    best_total: "highest total",
    has_better_total: "has a higher total",
    minimum: "minimum",
    best: "highest",
    beyond: "above",
    too_few_holders: "The minimum loads cannot be met",
    holders: "holders",
};

const CHORES: Words = Words {
    noun: "chore",
    thing: "chore",
    item_heading: "Chore",
    worth_heading: "Cost",
    part_heading: "Does",
    gets: "bears",
    out_of: "for",
    one_step: "one chore less saves",
    is_worth: "costs",
    is_worth_to: "would cost",
    with_money: "the money that they receive, less what they pay and what their chores cost them",
    welfare: "Costs",
    total: "total cost",
    best_total: "least total cost",
    has_better_total: "has a lower total cost",
    minimum: "highest cost",
    best: "lowest",
    beyond: "below",
    too_few_holders: "Not every chore can be done",
    holders: "takers",
};

impl Instance {
    pub(crate) fn words(&self) -> &'static Words {
        if self.is_chores() { &CHORES } else { &GOODS }
    }
}
