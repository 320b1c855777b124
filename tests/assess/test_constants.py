"""The shipped constants are what the tuning part gives, and nothing else informs them."""

import numpy as np
import pandas as pd
import pytest

from sqa.assess.engineering.flows import engineering_flows
from sqa.assess.suite import ladders
from sqa.assess.tuning import choice, sample


@pytest.fixture(scope="module")
def table():
    return sample.load()


def test_the_shipped_constants_are_the_commands_output(table):
    assert choice.chosen(table) == choice.shipped()


def test_the_sample_has_only_tuning_families(table):
    flows = [*(ladder.flow for ladder in ladders()), *engineering_flows()]
    assert set(table.family) <= {flow.family for flow in flows if flow.tuning}


def test_an_engineering_family_is_all_tuning_or_all_held_out():
    flows = [*(ladder.flow for ladder in ladders() if ladder.flow.tuning), *engineering_flows()]
    held_out = [flow for flow in flows if not flow.tuning]
    assert not {flow.family for flow in held_out} & {flow.family for flow in flows if flow.tuning}
    assert len(held_out) >= 16
    assert sum(len(flow.exact) + len(flow.outputs) for flow in held_out) >= 60


def test_the_rule_finds_the_scale_of_errors_that_are_students():
    generator, count = np.random.default_rng(0), 4000
    signs = dict(zip(["gap", "size", "masked"], generator.lognormal(0, 1.5, (3, count)), strict=True))
    error = (0.5 * signs["gap"] + 0.1 * signs["size"] + 0.2 * signs["masked"]) * generator.standard_t(
        3, count
    )
    rows = pd.DataFrame(signs).assign(error=error, variable=0, family="one", estimator="reconstruction")
    rows = rows.assign(
        **dict.fromkeys(["change", "shocked", "jump", "unchecked", "iterative", "is_output"], 0.0)
    )
    errors = choice.Errors("reconstruction", rows)
    _, weights = choice.best_weights(errors, "field_scale", lambda band: errors.interval_loss(band, 3))
    assert weights == (0.5, 0.1, 0.2, 0, 0)
