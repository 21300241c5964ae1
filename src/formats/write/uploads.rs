//! An assignment of papers, which are the agents, in the forms that conference systems take.

use super::json::value::{list, literal, object};
use super::{Format, Report};
use crate::formats::escape::{printable, quoted};
use crate::model::Instance;
use std::io::{Result, Write};

/// The `assignments.json` of OpenReview's matcher, which leaves out a paper without reviewers.
pub(super) fn openreview(report: &Report, out: &mut impl Write) -> Result<()> {
    let papers = report.result.into_iter().flat_map(|checked| {
        let papers = (0..report.instance.agents()).filter(|&paper| report.held(paper) > 0);
        papers.map(move |paper| {
            let entry = move |user| {
                let score = report.value(paper, user).as_utility(report.instance);
                object([("aggregate_score", literal(score)), ("user", report.good(user))])
            };
            (report.agent(paper), list(checked.allocation.bundle(paper).map(entry)))
        })
    });
    object(papers).write(0, out)?;
    writeln!(out)
}

/// HotCRP's bulk assignment of primary reviews. Its column `user` takes names as well as addresses.
pub(super) fn hotcrp(report: &Report, out: &mut impl Write) -> Result<()> {
    let instance = report.instance;
    let are_addresses = (0..instance.goods()).all(|user| instance.good_name(user).contains('@'));
    writeln!(out, "paper,action,{}", if are_addresses { "email" } else { "user" })?;
    let Ok(checked) = report.result else { return Ok(()) };
    for paper in 0..instance.agents() {
        for user in checked.allocation.bundle(paper) {
            let (paper, user) = (instance.agent_name(paper), instance.good_name(user));
            writeln!(out, "{},primary,{}", quoted(printable(&paper)), quoted(printable(&user)))?;
        }
    }
    Ok(())
}

/// A notice if the agents do not look like the papers of that system.
pub(crate) fn upload_doubt(instance: &Instance, format: Format) -> Option<String> {
    let mut names = (0..instance.agents()).map(|agent| instance.agent_name(agent));
    let (name, cause) = match format {
        Format::Hotcrp => (
            names.find(|name| name.parse::<u32>().is_err())?,
            "is no paper's number, so HotCRP will take it for a search",
        ),
        Format::Openreview => (
            names.find(|name| name.starts_with('~') || name.contains('@'))?,
            "was written as a paper, and looks like a reviewer",
        ),
        _ => return None,
    };
    Some(format!("the agent {name:?} {cause}; if the goods are the papers, pass --transpose"))
}
