"""fairpyx's instances, and our methods under its `divide`."""

import inspect
import pickle

import fairpyx
import numpy as np
import pytest
from fairpyx.adaptors import divide_with_priorities

import evenhand
from evenhand import FairpyxAlgorithm


def courses(seed):
    return fairpyx.Instance.random_uniform(
        num_of_agents=12,
        num_of_items=6,
        agent_capacity_bounds=(2, 3),
        item_capacity_bounds=(3, 6),
        item_base_value_bounds=(1, 1000),
        item_subjective_ratio_bounds=(0.5, 1.5),
        normalized_sum_of_values=1000,
        random_seed=seed,
    )


def welfare(instance, allocation):
    return sum(instance.agent_bundle_value(agent, bundle) for agent, bundle in allocation.items())


@pytest.mark.parametrize("seed", [1, 2])
def test_welfare_is_that_of_fairpyxs_own_optimum(seed):
    instance = courses(seed)
    ours = fairpyx.divide(FairpyxAlgorithm("welfare"), instance)
    fairpyx.validate_allocation(instance, ours)
    theirs = fairpyx.divide(fairpyx.algorithms.utilitarian_matching, instance)
    assert welfare(instance, ours) == welfare(instance, theirs)
    assert evenhand.check(instance, theirs).welfare["utilitarian"] == welfare(instance, theirs)


@pytest.mark.parametrize("method", ["market", "fairest", "connected", "round-robin"])
def test_default_capacities_are_no_constraint(method):
    values = np.random.default_rng(3).integers(1, 99, (3, 7))
    algorithm = pickle.loads(pickle.dumps(FairpyxAlgorithm(method)))
    assert (
        fairpyx.divide(algorithm, valuations=values) == evenhand.allocate(values, method).allocation
    )


def test_conflicts_and_what_was_given_before():
    instance = fairpyx.Instance(
        valuations={"Ann": {"x": 9, "y": 8, "z": 1}, "Bob": {"x": 9, "y": 2, "z": 7}},
        item_capacities={"x": 1, "y": 2, "z": 2},
        agent_conflicts={"Bob": {"z"}},
        item_conflicts={"x": {"y"}, "y": {"x"}},
    )
    expected = {"Ann": ["y", "z"], "Bob": ["x"]}
    assert evenhand.allocate(instance).allocation == expected
    algorithm = FairpyxAlgorithm()
    ranked = divide_with_priorities(algorithm, [["Ann"], ["Bob"]], instance)
    assert ranked == {"Ann": ["x", "z"], "Bob": ["y"]}
    builder = fairpyx.AllocationBuilder(instance)
    builder.give("Ann", "y")
    algorithm(builder)
    assert builder.sorted() == expected


def test_keywords_and_the_explanation_pass_through():
    logger = fairpyx.StringsExplanationLogger(["Ann", "Bob"])
    values = {"Ann": {"x": 9, "y": 1}, "Bob": {"x": 9, "y": 1}}
    divided = fairpyx.divide(
        FairpyxAlgorithm(), valuations=values, order=["Bob", "Ann"], explanation_logger=logger
    )
    assert divided == {"Ann": ["y"], "Bob": ["x"]}
    assert "round-robin" in logger.agent_string("Ann")


def test_entitlements_are_shares():
    values = np.ones((2, 8), int)
    instance = fairpyx.Instance(valuations=values, agent_entitlements=[3, 1])
    divided = fairpyx.divide(FairpyxAlgorithm("fairest"), instance)
    assert list(map(len, divided.values())) == [6, 2]
    assert evenhand.check(instance, divided).properties["wef"]
    assert evenhand.allocate(values, "fairest", shares=[3, 1]).allocation == divided


takes = inspect.signature(fairpyx.Instance).parameters


@pytest.mark.skipif("item_categories" not in takes, reason="this fairpyx has no categories")
def test_categories_count_what_was_given_before():
    instance = fairpyx.Instance(
        valuations={"Ann": {"x": 9, "y": 8, "z": 1}, "Bob": {"x": 1, "y": 2, "z": 7}},
        item_categories={"x": "tool", "y": "tool", "z": "toy"},
        category_capacities={"tool": 1, "toy": 1},
    )
    assert evenhand.allocate(instance, "welfare").allocation == {"Ann": ["x"], "Bob": ["y", "z"]}
    builder = fairpyx.AllocationBuilder(instance)
    builder.give("Ann", "y")
    FairpyxAlgorithm("welfare")(builder)
    assert builder.sorted() == {"Ann": ["y"], "Bob": ["x", "z"]}


@pytest.mark.skipif("item_weights" not in takes, reason="this fairpyx has no weights")
def test_target_weights_pass_fairpyxs_own_validation():
    instance = fairpyx.Instance(
        valuations={"Ann": {"x": 9, "y": 8, "z": 1}, "Bob": {"x": 1, "y": 2, "z": 7}},
        item_capacities={"x": 2, "y": 2, "z": 2},
        item_weights={"x": 5, "y": 5, "z": 2},
        agent_target_weights={"Ann": 5, "Bob": 2},
    )
    divided = fairpyx.divide(FairpyxAlgorithm("welfare"), instance)
    fairpyx.validate_allocation(instance, divided)
    assert divided == {"Ann": ["x", "z"], "Bob": ["z"]}
