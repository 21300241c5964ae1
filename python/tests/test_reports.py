"""Reports, refusals, and what pickles."""

import html
import pickle
import re

import numpy as np
import pytest

import evenhand
from evenhand import Refusal, allocate, check, pay


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("seed", range(20))
def test_verdicts_and_payments_follow_the_definitions(seed):
    random = np.random.default_rng(seed)
    values = random.integers(0, 9, (3, 7))
    owners = random.integers(0, 3, 7)
    bundles = [np.flatnonzero(owners == agent) for agent in range(3)]
    worth = np.array([values[:, bundle].sum(axis=1) for bundle in bundles]).T
    best = np.array([values[:, bundle].max(axis=1, initial=0) for bundle in bundles]).T
    own = worth.diagonal()[:, None]
    report = check(values, bundles)
    assert list(report.utilities.values()) == list(worth.diagonal())
    assert report.properties["ef"] == (worth <= own).all()
    assert report.properties["ef1"] == (worth - best <= own).all()

    paid = pay(values, bundles, reassign=True)
    worth = np.array([values[:, bundle].sum(axis=1) for bundle in paid.allocation.values()]).T
    worth += list(paid.payments.values())
    assert (worth <= worth.diagonal()[:, None]).all() and min(paid.payments.values()) == 0


def test_a_refusal_has_its_witness_and_its_report():
    with pytest.raises(Refusal) as cycle:
        pay([[1, 9], [9, 1]], [[0], [1]])
    assert (cycle.value.kind, sorted(cycle.value.witness["cycle"])) == ("obstacle", [0, 1])
    assert cycle.value.report.payments is None and cycle.value.report.utilities == {0: 1, 1: 1}

    with pytest.raises(Refusal, match="cannot be filled") as unmet:
        allocate({"Ann": [1], "Bob": [1]}, quota=1, fill=True)
    assert (unmet.value.kind, unmet.value.witness["agents"]) == ("unmet", ["Ann", "Bob"])
    assert unmet.value.report.allocation == {} and unmet.value.report.to_frame().empty

    with pytest.raises(Refusal) as unfair:
        check([[5, 1], [5, 1]], [[0], [1]], require="EF1,ef")
    again = copied(unfair.value)
    assert (again.kind, list(again.witness), str(again)) == ("property", ["ef"], str(unfair.value))
    assert again.report.to_dict() == unfair.value.report.to_dict()


def test_chores_have_costs():
    report = allocate([[1, 9], [8, 2]], chores=True)
    assert (report.costs, report.utilities) == ({0: 1, 1: 2}, {0: -1, 1: -2})
    assert report.to_frame()["good"].tolist() == [0, 1]


def test_an_input_error_pickles():
    with pytest.raises(evenhand.InputError) as caught:
        allocate(np.array([[np.inf]]))
    assert copied(caught.value).place == "the values, row 0, column 0"


def test_a_frame_has_a_row_for_each_good():
    values = {"=Ann": {"NA": 4.5, 7: 3, "x": 0}, "Bob": {"NA": 1, 7: 1, "x": 1}}
    frame = pay(values, {"=Ann": ["NA", 7]}).to_frame()
    assert frame.astype(object).fillna("-").to_dict("list") == {
        "agent": ["=Ann", "=Ann", "Bob", "-"],
        "good": ["NA", 7, "-", "x"],
        "value": [4.5, 3, "-", "-"],
        "payment": [0, "-", 2, "-"],
    }


def test_a_notebook_shows_the_page(tmp_path):
    report = allocate({'<b>"Ann"': [1, 5], "Bob": [4, 2]})
    report.save(tmp_path / "page.html")
    [page] = re.findall(r'srcdoc="([^"]*)"></iframe>$', report._repr_html_())
    assert html.unescape(page) == (tmp_path / "page.html").read_text("utf-8")


def test_a_report_pickles_whole(examples):
    report = allocate(examples / "estate.csv", settle=True)
    again = copied(copied(report))
    for name in ["allocation", "utilities", "witnesses", "transfers", "welfare", "method"]:
        assert getattr(again, name) == getattr(report, name) != {}
    assert (str(again), again._repr_html_()) == (str(report), report._repr_html_())
    assert again.to_frame().equals(report.to_frame())


def test_an_instance_outlives_its_sources(tmp_path):
    values, quotas = np.array([[2, 1, 0], [1, 2, 3]]), tmp_path / "quotas.csv"
    quotas.write_text("0,1\n1,1\n")
    instance = evenhand.Instance(evenhand.Instance(values, ranks=True), quota=quotas)
    expected = allocate(instance).to_dict()
    values[:] = 0
    quotas.unlink()
    assert allocate(copied(instance)).to_dict() == expected
    assert expected["ranks"] == {"1": 2} and "ranks" in str(instance)


def test_evidence_has_the_callers_labels():
    # The agent 1 and the good "1" have the same name, and so has a key of the report.
    values = {1: {"1": 1, "agent": 9}, "good": {"1": 9, "agent": 1}}
    report = check(values, {1: ["1"], "good": ["agent"]})
    assert report.utilities == {1: 1, "good": 1}
    assert (report.witnesses["ef"]["agent"], report.witnesses["ef"]["other"]) == (1, "good")
    trade = {(one["good"], one["from"], one["to"]) for one in report.witnesses["fpo"]["trade"]}
    assert trade == {("1", 1, "good"), ("agent", "good", 1)}


def test_messages_name_keywords():
    with pytest.raises(evenhand.InputError, match="^fill: .* pass `quota`$"):
        allocate([[1]], fill=True)
    with pytest.raises(evenhand.UnsuitableError, match="use `settle`$"):
        allocate([[1], [2]], rent=5, quota=2)
    with pytest.warns(evenhand.Notice, match="^`seed` has no effect without `lottery`"):
        allocate([[1]], seed=1)
