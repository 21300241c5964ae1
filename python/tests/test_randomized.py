"""Randomized assignment."""

import pickle
from collections import Counter
from pathlib import Path
from typing import Any

import pytest

import evenhand

SCORES = {"P": {"Ada": 9, "Ben": 8, "Cy": 7, "Di": 1}}


def test_draws_follow_the_probabilities_and_a_seed_repeats() -> None:
    report = evenhand.allocate(SCORES, quota=1, max_probability=0.4)
    assert report.method == "randomized"
    assert report.probabilities == {"P": {"Ada": 0.4, "Ben": 0.4, "Cy": 0.2}}
    assert report.draw(report.to_dict()["lottery"]["seed"]) == report.allocation
    counts = Counter(report.draw(seed)["P"][0] for seed in range(2000))
    assert counts == pytest.approx({"Ada": 800, "Ben": 800, "Cy": 400}, abs=90)
    again = evenhand.allocate(SCORES, quota=1, max_probability=0.4, seed=5)
    assert again.allocation == report.draw(5)


def test_pairs_take_their_own_caps_in_every_form(tmp_path: Path) -> None:
    (tmp_path / "caps.csv").write_text("P,Ada,0\nP,Ben,0.6\n")
    forms: list[Any] = [
        {"P": {"Ada": 0, "Ben": 0.6}},
        {("P", "Ada"): 0, ("P", "Ben"): 0.6},
        [("P", "Ada", 0), ("P", "Ben", 0.6)],
        tmp_path / "caps.csv",
    ]
    for caps in forms:
        both = evenhand.allocate(SCORES, quota=1, max_probability=(0.25, caps))
        assert both.probabilities == {"P": {"Ben": 0.6, "Cy": 0.25, "Di": 0.15}}
        alone = evenhand.allocate(SCORES, quota=1, max_probability=caps)
        assert alone.probabilities == {"P": {"Ben": 0.6, "Cy": 0.4}}


def test_what_cannot_be_drawn_is_refused() -> None:
    with pytest.raises(evenhand.InputError, match="perturbation"):
        evenhand.allocate(SCORES, quota=1, perturbation=2)
    with pytest.raises(evenhand.InputError, match="a good and a limit"):
        evenhand.allocate(SCORES, quota=1, max_probability={"P": 0.5})
    with pytest.raises(evenhand.Refusal, match="too few candidates: P"):
        evenhand.allocate(SCORES, quota=1, fill=True, max_probability=0.2)
    with pytest.raises(evenhand.InputError, match="randomized"):
        evenhand.allocate(SCORES, quota=1).draw(1)
    kept = pickle.loads(pickle.dumps(evenhand.allocate(SCORES, quota=1, max_probability=0.5)))
    assert kept.probabilities == {"P": {"Ada": 0.5, "Ben": 0.5}}
    with pytest.raises(evenhand.InputError, match="pickled"):
        kept.draw(1)
