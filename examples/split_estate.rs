//! Reads an estate, divides it, and evens it out with the least payments that obey a rule.

use evenhand::formats::{Format, Reader, Source};
use evenhand::{Engine, Job, Method, Relation, Rule, Rules};

fn main() -> evenhand::Result<()> {
    let instance =
        Reader::new().instance(&Source::bytes("estate.csv", include_str!("estate.csv")))?;
    let rules = Rules::new().with(Rule::bound(1, Relation::AtLeast, 50));
    let report = Engine::auto().run(&instance, &Job::allocate(Method::Auto).with_rules(rules))?;
    report.write(Format::Text, std::io::stdout())
}
