//! Notices for the options that had no part in a job.

use super::{Job, JobReport};
use crate::allocate::{Method, Outcome};
use crate::fairness::Property;
use crate::solve::flow;

pub(super) fn notices(job: &Job, report: &JobReport) -> impl Iterator<Item = String> + use<> {
    let (options, method) = (&job.options, job.method());
    let is_randomized = matches!(
        method,
        Some(Method::Randomized | Method::RestrictedMatching | Method::RestrictedWeighted)
    );
    let idle = [
        (
            job.pays && job.pot.is_some(),
            "--pay has no effect beside --settle: the money passes among the participants",
        ),
        (
            options.seed.is_some() && !options.lottery && !is_randomized,
            "--seed has no effect without --lottery or a randomized method",
        ),
        (options.lottery && method.is_none(), "--lottery has no effect on a given allocation"),
        (
            options.order.is_some() && method.is_none(),
            "--order has no effect on a given allocation",
        ),
        (
            options.effort.is_some() && !may_have_searched(job, report),
            "--effort has no effect without a method that searches, or a required po or mms",
        ),
    ];
    idle.into_iter().filter(|(is_idle, _)| *is_idle).map(|(_, notice)| notice.to_owned())
}

fn may_have_searched(job: &Job, report: &JobReport) -> bool {
    let is_hard = report.instance().gives_out_all() || !flow::holds_all_limits(report.instance());
    let searches = |outcome: &Outcome| {
        outcome.search.is_some()
            || outcome.method == Method::Maximin
            || (outcome.method == Method::FairAssignment && is_hard)
    };
    // A job that could not meet its demands has no outcome to tell by.
    report.shortfall().is_some()
        || report.outcome().is_some_and(searches)
        || job.required.iter().any(|property| matches!(property, Property::Po | Property::Mms))
}
