//! Methods, constraints, limits, signs, shares and money, drawn together. Every verdict, guarantee
//! and claim of a proof is judged by brute force.

use crate::support::drawn::Drawn;
use crate::support::oracle::Bundles;
use crate::support::{Rng, engines};
use evenhand::Method::*;
use evenhand::Property::{Ef, EnvyFreeable, Wef};
use evenhand::formats::{Input, Reader};
use evenhand::{
    Engine, Error, Instance, Job, JobReport, Limit, Method, Options, Pot, ShortfallKind, Span,
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Money {
    None,
    Pay,
    Settle,
}

/// Whether the job ran.
fn judge(engine: &Engine, case: &Drawn, all: &[Bundles], method: Method, money: Money) -> bool {
    // A lottery renumbers everything, and must put it all back.
    let options = Options::new().with_lottery(all.len() % 3 == 1).with_seed(all.len() as u64);
    let job = Job::allocate(method).with_options(options).with_payments(money == Money::Pay);
    let job = if money == Money::Settle { job.with_settlement(Pot::Cash(0.into())) } else { job };
    let context = format!("{method}, {money:?} on {case:?}");
    let report = match engine.run(&case.instance, &job) {
        Err(Error::Unsuitable(why)) if why.contains("use ") => return false,
        other => other.unwrap_or_else(|error| panic!("{error}: {context}")),
    };
    let Some(outcome) = report.outcome() else {
        let kind = report.shortfall().unwrap().kind;
        let is_proved =
            ![ShortfallKind::LimitsUnproved, ShortfallKind::ClashesUnproved].contains(&kind);
        assert!(all.is_empty() && is_proved, "{kind:?}: {context}");
        return true;
    };
    let bundles = &outcome.allocation.to_bundles();
    let context = format!("{outcome:?}: {context}");
    assert!(all.contains(bundles), "{context}");
    let guaranteed = outcome.guarantees.iter().map(|&property| (property, true));
    for (property, verdict) in guaranteed.chain(report.fairness().unwrap().properties()) {
        let truth = case.holds(all, bundles, property);
        assert!(truth.is_none_or(|truth| truth == verdict), "{property}: {context}");
    }
    if let Some(verdict) = report.fairness().unwrap().holds(evenhand::Property::NonWasteful) {
        let is_feasible = |bundles: &Bundles| {
            let mut sorted = bundles.clone();
            sorted.iter_mut().for_each(|bundle| bundle.sort_unstable());
            all.contains(&sorted)
        };
        let wasted = crate::support::signed::first_wasted(&case.instance, bundles, is_feasible);
        assert_eq!(verdict, wasted.is_none(), "{context}");
        assert!(verdict || ![FairAssignment, Maximin].contains(&outcome.method), "{context}");
    }
    judge_claims(case, all, &report, (method, money), &context);
    true
}

fn judge_claims(
    case: &Drawn,
    all: &[Bundles],
    report: &JobReport,
    (asked, money): (Method, Money),
    context: &str,
) {
    let outcome = report.outcome().unwrap();
    let bundles = &outcome.allocation.to_bundles();
    let total = |bundles: &Bundles| case.utilities(bundles).iter().sum::<i128>();
    let as_full = || all.iter().filter(|other| other.concat().len() >= bundles.concat().len());
    let is_proved = outcome.search.as_ref().is_none_or(|search| search.proved());
    let is_tiny = case.instance.goods() < 5;
    assert!(is_proved || !is_tiny, "{context}");
    for &property in outcome.search.iter().flat_map(|search| search.ruled_out()) {
        let is_alone = [Ef, Wef, EnvyFreeable].contains(&property);
        assert!(
            !is_alone || as_full().all(|one| case.holds(all, one, property) == Some(false)),
            "{context}"
        );
    }
    let has_shares = (0..bundles.len()).any(|agent| case.share(agent) != 1);
    match outcome.method {
        Welfare if money != Money::Pay || case.payment(bundles).is_some() => {
            assert!(is_proved && Some(total(bundles)) == all.iter().map(total).max(), "{context}");
        }
        Leximin if is_proved => {
            assert_eq!(
                Some(case.levels(bundles)),
                all.iter().map(|one| case.levels(one)).max(),
                "{context}"
            );
        }
        Maximin => {
            let worst = outcome.worst_off.as_ref().unwrap();
            let lowest = |one: &Bundles| {
                let own = case.utilities(one).into_iter().enumerate();
                let counted =
                    own.filter(|(agent, own)| *own < 0 || !worst.set_aside.contains(agent));
                counted.map(|(agent, own)| own * 6 / case.share(agent)).min()
            };
            let is_best = lowest(bundles) == all.iter().map(lowest).max().unwrap();
            assert!(
                is_best || (worst.signed_minimum() < worst.signed_bound() && !is_tiny),
                "{context}"
            );
        }
        Fairest if is_proved && money == Money::Pay && asked == Fairest => {
            assert_eq!(
                case.payment(bundles),
                as_full().filter_map(|one| case.payment(one)).min(),
                "{context}"
            );
        }
        Fairest if is_proved && money == Money::Settle => {
            let payable = as_full().filter(|one| case.payment(one).is_some());
            assert_eq!(Some(total(bundles)), payable.map(total).max(), "{context}");
        }
        _ => {}
    }
    // Money that can be found is found.
    let seeks_money = money != Money::None && !has_shares && [Auto, Fairest].contains(&asked);
    if seeks_money && case.payment(bundles).is_none() {
        assert!(as_full().all(|one| case.payment(one).is_none()), "{context}");
    }
}

fn judge_seeds(engine: &Engine, seeds: std::ops::Range<u64>, padding: usize) {
    let methods = [Auto, Welfare, FairAssignment, Maximin, Leximin, Fairest, Nash, RoundRobin];
    let mut ran = [0; 3];
    for seed in seeds.clone() {
        let mut rng = Rng::new(seed);
        let case = Drawn::new(&mut rng, padding);
        let all = case.feasible();
        let other = [Market, MatchingRounds, AdjustedWinner][rng.below(3)];
        for method in
            methods.into_iter().chain([other]).filter(|_| seed % 4 == 0 || !all.is_empty())
        {
            let money = [Money::None, Money::None, Money::Pay, Money::Settle][rng.below(4)];
            ran[case.signs as usize] += u64::from(judge(engine, &case, &all, method, money));
        }
    }
    let count = seeds.end - seeds.start;
    assert!(count < 100 || ran.iter().all(|&ran| ran > count / 4), "{ran:?}");
}

#[test]
fn every_claim_is_true_on_both_back_ends() {
    for (engine, cases) in engines().into_iter().zip([500, 20, 4]) {
        judge_seeds(&engine, 0..cases, 0);
    }
}

#[test]
fn every_claim_of_the_integer_program_is_true() {
    judge_seeds(&Engine::cpu(), 1000..1120, 30);
}

#[test]
#[ignore = "large"]
fn thousands_of_combinations() {
    judge_seeds(&Engine::cpu(), 2000..5000, 0);
    judge_seeds(&Engine::cpu(), 20_000..20_200, 30);
}

#[test]
fn the_manual_says_what_combines_with_what() {
    let plain = || Instance::from_rows([[1, 1, 1], [1, 1, 1]]).unwrap();
    let both_signs = Reader::new().read(&Input::array(2, 2, &[1, -1, 1, -1])).unwrap();
    let features = [
        plain().with_chores(true),
        both_signs,
        plain().with_shares([2, 1]).unwrap(),
        plain().with_quotas([2, 2]).unwrap(),
        plain().with_limits([Limit::new(Span::Each, Span::All, ..=2)]).unwrap(),
    ];
    let manual = include_str!("../../docs/methods.md");
    let table = manual.split("## What combines with what").nth(1).unwrap();
    for &method in Method::ALL {
        let is_row = |line: &&str| {
            line.starts_with('|')
                && line.split('|').nth(1).unwrap().contains(&format!("`{method}`"))
        };
        let row = table.lines().find(is_row).unwrap_or_else(|| panic!("{method} is missing"));
        for (cell, instance) in row.split('|').skip(2).zip(&features) {
            let refusal =
                Engine::cpu().allocate(instance, method).err().map(|error| error.to_string());
            let takes = refusal.is_none_or(|why| !why.contains("does not handle"));
            assert_eq!(cell.contains("yes"), takes, "{method} on {instance:?}");
        }
    }
}
