//! Reads an estate, divides it, and evens it out with the least payments that obey a rule.

use evenhand::formats::{Format, Reader, Report, Source};
use evenhand::{Engine, Method, Options, Relation, Rule, Rules};

fn main() -> evenhand::Result<()> {
    let instance =
        Reader::new().instance(&Source::bytes("estate.csv", include_str!("estate.csv")))?;
    let engine = Engine::auto();
    let outcome =
        engine.allocate_with(&instance, Method::Auto, &Options::new().with_payments(true))?;
    let fairness = engine.check(&instance, &outcome.allocation)?;
    let rules = Rules::new().with(Rule::bound(1, Relation::AtLeast, 50));
    let payments = engine.payments_with(&instance, &outcome.allocation, &rules)?;
    let report = Report::new(&instance, &outcome.allocation, &fairness)?.with_outcome(&outcome);
    report.with_payments(&payments)?.write(Format::Text, std::io::stdout())
}
