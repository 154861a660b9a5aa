"""Checks on the published cases that the referee doesn't make."""

import pytest


def objectives(run, *arguments):
    results = run.json(*arguments)["results"]
    assert {result["status"] for result in results} == {"optimal"}
    return [result["objective"] for result in results]


@pytest.mark.parametrize("criterion", ["D", "trace"])
def test_both_methods_agree_on_the_rotary_bed(run, cases, criterion):
    command = ["solve", cases / "rotary" / "study.toml", "--criterion", criterion]
    assert objectives(run, *command, "--method", "outer-approximation") == pytest.approx(
        objectives(run, *command), rel=1e-7
    )


def test_the_frontier_holds_every_budget_of_the_sweep(run, cases):
    study = cases / "rotary" / "study.toml"
    frontier = run.json("frontier", study, "--threads", 2)["results"]
    for result in run.json("solve", study)["results"]:
        affordable = max(plan["objective"] for plan in frontier if plan["cost"] <= result["budget"])
        assert affordable == pytest.approx(result["objective"], abs=5e-7)
