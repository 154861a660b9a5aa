"""Families of experiments, repeats and variation, against closed forms."""

import itertools
import json
import math
import pickle

import measopt
import numpy as np
import pytest

DECAY = """\
format = 1
measurement = [{ name = "y", output = "y", kind = "sensor", std = 0.1 }]
[model]
times = [1]
parameters = { a = 2, k = 0.25 }
constants = { x = 1, dose = 1 }
inputs.u = { times = [0, 0.5], values = [0, "x"] }
outputs = { y = "dose * a * exp(-k * u)" }
[[experiment]]
name = "run"
"""
RANGE = "cost = 1\nranges = { x = [0, 10] }\n"


def log_det(runs):
    """Of (x, dose, number of runs)."""
    rows = np.array([20 * math.sqrt(n) * d * math.exp(-x / 4) * np.array([1, -x / 4]) for x, d, n in runs])
    return np.linalg.slogdet(rows.T @ rows + 1e-30 * np.eye(2))[1]


def runs_of(result):
    return sorted(
        (e["conditions"]["x"], e["conditions"].get("dose", 1), e["runs"]) for e in result.experiments
    )


@pytest.fixture
def study(workspace):
    def load(rest):
        (workspace / "family.toml").write_text(DECAY + rest)
        return measopt.load(workspace / "family.toml")

    return load


def test_levels_with_costs_and_repeats_agree_with_enumeration(study):
    family = study('cost = "2 + dose^3"\nlevels = { x = [0, 3, 7], dose = [1, 2] }\nmax_runs = 3')
    levels = list(itertools.product([0, 3, 7], [1, 2]))
    plans = [
        [(*level, n) for level, n in zip(levels, counts, strict=True)]
        for counts in itertools.product(range(4), repeat=6)
    ]
    valued = [(sum(n * (2 + d**3) for _, d, n in plan), log_det(plan)) for plan in plans]
    for result in measopt.solve(family, budgets=[6, 13, 26, 41, 70]):
        assert result.status == "optimal"
        assert result.objective == pytest.approx(
            max(value for cost, value in valued if cost <= result.budget)
        )
        assert result.objective == pytest.approx(log_det(runs_of(result)))
        assert result.cost == sum(n * (2 + d**3) for _, d, n in runs_of(result))
        assert {experiment["family"] for experiment in result.experiments} == {"run"}


# Box and Lucas (1959): half of the runs at 0, and half at 1/k.
@pytest.mark.parametrize("rest", ["", "max_runs = 5", "seed = 7"])
def test_ranges_find_the_classical_design(study, rest):
    result = measopt.solve(study(RANGE + rest), budget=6)
    assert result.objective == pytest.approx(log_det([(0, 1, 3), (4, 1, 3)]), abs=1e-4)
    assert result.objective == pytest.approx(log_det(runs_of(result)), abs=1e-9)
    assert (result.status, math.isnan(result.bound)) == ("unproved", True)
    assert "the best plan among the" in str(result)


def test_ranges_spend_a_cost_that_depends_on_them(study):
    result = measopt.solve(
        study('cost = "1 + dose"\nranges = { x = [0, 10], dose = [0.01, 100] }'), budget=10
    )
    assert result.cost <= 10
    assert result.objective == pytest.approx(log_det([(0, 4, 1), (4, 4, 1)]), abs=1e-3)


def test_ranges_trade_strong_runs_for_more_of_them(study):
    result = measopt.solve(
        study('cost = "2 + dose^4"\nranges = { x = [0, 10], dose = [0.5, 9] }\nmax_runs = 9'), budget=24
    )
    assert result.objective == pytest.approx(log_det([(0, 2**0.25, 3), (4, 2**0.25, 3)]), abs=1e-3)


def test_ranges_beside_levels_scenarios_and_a_plain_experiment(study):
    rest = """levels = { dose = [1, 2] }
[[experiment]]
name = "blank"
required = true
constants = { x = 0 }
[[scenario]]
name = "slow"
[[scenario]]
name = "fast"
parameters = { k = 0.75 }
"""
    result = measopt.solve(study(RANGE + rest), budget=1)
    assert runs_of(result) == [(0, 1, 1), (pytest.approx(2, abs=0.02), 2, 1)]


def test_a_seed_gives_one_plan_on_any_threads(study):
    family = study('cost = "1 + x / 20"\nranges = { x = [0, 10], dose = [1, 2] }')
    plans = [measopt.solve(family, budget=5, threads=threads).plan for threads in (1, 2, 2)]
    assert plans[0] == plans[1] == plans[2]


def test_ranges_in_the_other_commands(study):
    family = study(RANGE + "max_runs = 9")
    best = {n: log_det([(0, 1, n // 2), (4, 1, n - n // 2)]) for n in range(2, 8)}
    curve = measopt.frontier(family, max_cost=5)
    assert {r.cost: r.objective for r in curve} == pytest.approx({n: best[n] for n in range(2, 6)}, abs=1e-4)
    cheapest = measopt.cheapest(family, target=best[7] - 1e-3)
    assert (cheapest.cost, cheapest.status) == (7, "unproved")
    given = [
        measopt.PlanEntry("y", (), "run (x=1)", 2),
        {"measurement": "y", "experiment": "run( x = 9.0 )", "runs": 2},
    ]
    evaluation = measopt.evaluate(family, given)
    assert evaluation.objective == pytest.approx(log_det([(1, 1, 2), (9, 1, 2)]))
    assert evaluation.best_at_same_cost.objective == pytest.approx(best[4], abs=1e-4)
    assert evaluation.cheapest_as_good.cost == min(n for n in best if best[n] > evaluation.objective)
    assert {r.status for r in curve} == {evaluation.best_at_same_cost.status} == {"unproved"}


def test_priced_ranges_have_a_curve_for_a_frontier(study):
    curve = measopt.frontier(study('cost = "1 + dose"\nranges = { x = [0, 10], dose = [1, 9] }'), max_cost=8)
    assert [result.cost for result in curve] == pytest.approx(np.arange(4, 8.1, 0.5), abs=1e-2)
    for result in curve:
        assert result.objective == pytest.approx(
            log_det([(x, result.cost / 2 - 1, 1) for x in (0, 4)]), abs=1e-3
        )


def test_ranges_claim_nothing_without_a_plan(study):
    family = study(RANGE)
    assert measopt.solve(family, budget=1).status == "unproved"
    assert "raise max_runs" in measopt.cheapest(family, target=40).message
    assert measopt.solve(family, budget=4, time_limit=0).status == "time_limit"


@pytest.mark.parametrize(
    "rest",
    [RANGE + "max_runs = 2", "cost = 1\nmax_runs = 4\nlevels = { x = { start = 0, stop = 10, count = 7 } }"],
)
def test_saved_plans_keep_their_conditions_and_runs(study, workspace, run, rest):
    family = study(rest)
    document = run.json(
        "solve",
        "family.toml",
        "--budgets",
        6,
        "--schedule",
        "plan.csv",
        "--charts",
        "charts",
        "--report",
        "r.html",
    )
    (workspace / "plan.json").write_text(json.dumps(document))
    result = pickle.loads(pickle.dumps(measopt.solve(family, budget=6)))
    for plan in (workspace / "plan.csv", workspace / "plan.json", result, result.to_frame()):
        evaluation = measopt.evaluate(family, plan)
        assert (evaluation.objective, evaluation.cost) == (pytest.approx(result.objective), 6)
    measurement, times, _ = entry = max(result.plan, key=lambda entry: entry.runs)
    assert (measurement, times, entry._replace(times=()).runs > 1) == ("y", (), True)
    page = (workspace / "r.html").read_text()
    assert "<th>Runs</th><th>x</th>" in page
    assert (workspace / "charts" / "inputs.svg").read_text() in page


def test_a_population_study_has_the_standard_errors_of_v(workspace):
    population = measopt.load(workspace / "examples" / "population" / "study.toml")
    result = measopt.solve(population, budget=10000)
    table = population.sensitivities(values=True).set_index("time").loc[list(result.plan[0].times)]
    q, relative = table[["ka", "CL", "V"]].to_numpy(), np.diag((0.15 * table["value"].to_numpy()) ** 2)
    parts = [
        omega * np.outer(column, column) for omega, column in zip([0.3, 0.09, 0.04], q.T, strict=True)
    ] + [relative]
    inverse, subjects = np.linalg.inv(sum(parts) + 0.01 * np.eye(len(q))), result.experiments[0]["runs"]
    assert result.fim == pytest.approx(subjects * q.T @ inverse @ q)
    information = [[subjects * np.trace(inverse @ a @ inverse @ b) / 2 for a in parts] for b in parts]
    errors = np.sqrt(np.diag(np.linalg.inv(information)))
    assert result.variation_standard_errors == pytest.approx(
        dict(zip(["ka", "CL", "V"], errors, strict=False))
    )
    assert "Run subject 8 times" in str(result)


@pytest.mark.parametrize(
    ("rest", "line", "words"),
    [
        ("levels = { X = [1] }", 11, "did you mean 'x'"),
        ("levels = { a = [1] }", 11, "unknown constant 'a'"),
        ("levels = { x = [] }", 11, "no levels"),
        ("levels = { x = [1, 1] }", 11, "twice"),
        ("levels = { x = [1] }\nranges = { x = [0, 1] }", 12, "set twice"),
        (
            "levels = { x = GRID, dose = GRID }".replace("GRID", "{ start = 0, stop = 1, count = 999 }"),
            11,
            "998001",
        ),
        ("ranges = { x = [2, 1] }", 11, "[low, high]"),
        ("ranges = { x = [0, 1, 2] }", 11, "use levels"),
        (RANGE + "required = true", 13, "no end"),
        ("seed = 2", 11, "without ranges"),
        ('cost = "k + 1"', 11, "only constants"),
        ('levels = { x = [1, 2] }\ncost = "1.5 - x"', 12, "'run (x=2)' is -0.5"),
        ("runs = 2\nmax_runs = 3", 12, "not both"),
        ('levels = { x = [1, 2] }\n[[experiment]]\nname = "b"\nmax_runs = 0', 14, "1 to 10000"),
        ("[variation]\nlog_variance = { K = 1 }", 12, "did you mean 'k'"),
        ("[variation]\nvariance = { k = 0 }", 12, "above 0"),
        ("[variation]\nvariance = { k = 1 }\nlog_variance = { k = 1 }", 13, "two variances"),
        ("[variation]\nvariance = 0.1", 12, "each parameter its own"),
    ],
)
def test_a_fault_names_its_line(workspace, run, rest, line, words):
    (workspace / "bad.toml").write_text(DECAY + rest)
    message = run.refusal("check", "bad.toml")
    assert f"bad.toml:{line}:" in message
    assert words in message


@pytest.mark.parametrize(
    ("rest", "arguments", "words"),
    [
        (RANGE, ["solve", "--budgets", 2, "--relax"], "ranges"),
        (RANGE, ["solve", "--budgets", 2, "--criterion", "G"], "V and G"),
        (RANGE, ["export", "--budget", 2], "ranges"),
        (RANGE, ["frontier"], "--max-cost"),
        (RANGE, ["evaluate", "plan.csv"], "plan.csv:2: in 'run (x=11)', x is outside its range"),
        ("ranges = { x = [0, 1] }", ["solve", "--budgets", 2], "costs nothing"),
        ("levels = { x = [11] }\nmax_runs = 2", ["evaluate", "plan.csv"], "can't have 3 runs"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(workspace, run, rest, arguments, words):
    (workspace / "bad.toml").write_text(DECAY + rest)
    (workspace / "plan.csv").write_text("experiment,runs,measurement\nrun (x=11),3,y\n")
    assert words in run.refusal(arguments[0], "bad.toml", *arguments[1:])


def test_variation_needs_the_scale_of_a_table(workspace, run):
    small = (workspace / "small.toml").read_text()
    (workspace / "bad.toml").write_text(small + "[variation]\nlog_variance = { a = 0.1 }\n")
    assert "give the table's scale" in run.refusal("check", "bad.toml")
    (workspace / "bad.toml").write_text(small + "[variation]\nvariance = { a = 0.1 }\n")
    assert "confirm that" in run("check", "bad.toml").stderr
