"""Readings as people save them, and what they add to every plan."""

import itertools
import json
import re

import matplotlib.pyplot as plt
import measopt
import numpy as np
import openpyxl
import pandas as pd
import pytest

STUDY = """\
format = 1
measurement = [
  { name = "lab", output = "y", kind = "sample", sample_cost = 1, std = 0.1 },
  { name = "probe", outputs = ["y", "z"], kind = "sensor", install_cost = 50, std = [0.2, 0.4] },
]
[model]
times = [0.5, 1, 2, 4, 8]
parameters = { a = 2, k = 0.25 }
states.x = { initial = "a", rate = "-k * x" }
outputs = { y = "x", z = "a - x" }
"""
TIDY = "measurement,output,time,value\nlab,y,1,2.1\nlab,y,3,1.05\nprobe,y,3,1.2\nprobe,z,3,1.7\nlab,y,6,0.4\n"


@pytest.fixture
def fit(run, workspace):
    def of(table, more="", **keywords):
        (workspace / "s.toml").write_text(STUDY + more)
        (workspace / "d.csv").write_text(table)
        return (run.refusal if keywords else run.json)("fit", "s.toml", "d.csv")

    return of


@pytest.mark.parametrize(
    "table",
    [
        "time,lab,probe:y,probe:z\n1,2.1,,\n3,1.05,1.2,1.7\n6,0.4,NA,\n7,,,\n",
        "Time (h);Lab (g/L);probe:y;z;note\n1;2,1;;;first\n3;1,05;1,2;1,7;\n6;0,4;;;\n",
        "measurement,t,y,z\nlab,1,2.1,\nlab,3,1.05,\nprobe,3,1.2,1.7\nlab,6,0.4,\n",
        "budget,time,measurement,action,output,value\n9,,probe,install,,\n9,1,lab,sample,,2.1\n9,3,lab,sample,,1.05\n"
        "9,6,lab,sample,,0.4\n9,3,probe,,y,1.2\n9,3,probe,,z,1.7\n20,8,lab,sample,,\n",
        "# First run\n,time,lab,probe:y,probe:z\n0,6,0.4,,\n1,3,1.05,1.2,1.7\n2,1,2.1,,\n",
    ],
    ids=["wide", "wide, from a German spreadsheet", "a column for each output", "a schedule", "from pandas"],
)
def test_layouts_give_one_fit(fit, table):
    tidy, other = fit(TIDY), fit(table)
    assert other["degrees_of_freedom"] == 3
    assert other["estimates"] == pytest.approx(tidy["estimates"], rel=1e-6)


def test_a_row_added_to_a_schedule_is_of_the_same_run(fit):
    drift = "[errors]\ncorrelation_time = 5"
    plain = fit("time,lab\n1,2.1\n2,1.3\n3,1.05\n6,0.4\n", drift)
    added = fit("runs,time,lab\n1,1,2.1\n,2,1.3\n1,3,1.05\n1,6,0.4\n", drift)
    assert added["chi_square"] == pytest.approx(plain["chi_square"])


def test_a_sheet_of_a_workbook(fit, run, workspace):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("run 1")
    for row in [["time", "lab", "probe:y", "probe:z"], [1, 2.1], [3, 1.05, 1.2, 1.7], [6, 0.4]]:
        sheet.append(row)
    book.save(workspace / "lab.xlsx")
    expected = pytest.approx(fit(TIDY)["estimates"], rel=1e-6)
    assert run.json("fit", "s.toml", "lab.xlsx#run 1")["estimates"] == expected
    from_python = measopt.fit(workspace / "s.toml", workspace / "lab.xlsx#run 1")
    assert list(from_python.study.estimates.values()) == expected


@pytest.mark.parametrize(
    ("table", "more", "message"),
    [
        (TIDY + "lap,y,2,1\n", "", "d.csv:7: unknown measurement 'lap'; did you mean 'lab'"),
        (TIDY + "lab,z,2,1\n", "", "d.csv:7: unknown output 'z'"),
        (TIDY + "probe,,2,1\n", "", "d.csv:7: 'probe' reads y and z; say in a column 'output'"),
        (TIDY + "lab,y,-2,1\n", "", "d.csv:7: the time -2 is before the start"),
        (TIDY + "lab,y,,1\n", "", "d.csv:7: the reading of 'lab' has no time"),
        (TIDY.replace("1.05", "lost"), "", "d.csv:3: .*'lost'"),
        (TIDY.replace("1.05", "<0.1"), "", "d.csv:3: .*is a limit and not a value"),
        ("measurement,time,value\nlab,1,2\n", "", "d.csv:2: .*1 reading, too few to fit 2 parameters; add"),
        ("time,lab\n1,2\n2,1\n", "[fit]\nerror_scale = 'estimated'", "d.csv:3: .*and the size of the errors"),
        ("measurement,time\nlab,1\nlab,2\n", "", "d.csv:2: the reading has no value"),
        ("time,value\n1,2\n2,1\n", "", "d.csv:1: the header has no column 'measurement'"),
        ("time,y\n1,2\n2,1\n", "", "d.csv:1: .*both 'lab' and 'probe' read this output"),
        ("time,lab,std\n1,2,0.1\n2,1,0.1\n", "", "d.csv:1: .*errors are stated in the study"),
        ("experiment,time,lab\nhot,1,2\nhot,2,1\n", "", "d.csv:2: the study has no experiment 'hot'"),
        (
            "time,lab\n1,2\n2,1\n",
            "[[experiment]]\nname = 'p'\n[[experiment]]\nname = 'q'",
            "d.csv:2: .*add a column 'experiment'",
        ),
        ("runs,time,lab\n3,1,2\n3,2,1\n", "", "d.csv:2: .*stands for 3 runs"),
        ("measurement,time,value\n", "", "d.csv:1: there is no row"),
        (TIDY, "[fit]\nbounds.k = [1, 2]", "s.toml:12: k starts at 0.25, outside its bounds"),
        (TIDY, "[fit]\nbounds.k = [1, 0]", "s.toml:12: the bounds of k are"),
        (TIDY, "[fit]\nbounds.kk = [0, 1]", "s.toml:12: unknown parameter 'kk'"),
        (TIDY, "[fit]\nbounds.k = 3", r"s.toml:12: the bounds of k must be \[low, high\]"),
    ],
)
def test_bad_data_name_the_row_and_the_cure(fit, table, more, message):
    assert re.search(message, fit(table, more, is_refused=True))


def rows_at(a, k, times):
    return np.array([[a * np.exp(-k * t), -a * k * t * np.exp(-k * t)] for t in times])


def with_data(workspace, table, more=""):
    (workspace / "d.csv").write_text(table)
    (workspace / "s.toml").write_text(f"{STUDY}[data]\nfile = 'd.csv'\n{more}")
    return workspace / "s.toml"


FIRST = "time,lab\n0.2,3.1\n0.7,2.2\n0.9,2.3\n1.5,1.5\n"
FIRST_TIMES = [0.2, 0.7, 0.9, 1.5]


def test_the_plan_is_the_best_at_the_estimates(run, workspace):
    study = with_data(workspace, FIRST, "[fit]\nerror_scale = 'estimated'")
    fit, (result,) = run.json("fit", study), run.json("solve", study, "--budgets", 2)["results"]
    assert result["estimates"] == fit["estimates"]

    def worth(times):
        rows = rows_at(*fit["estimates"], [*FIRST_TIMES, *times]) / (0.1 * np.sqrt(fit["chi_square"] / 2))
        return np.linalg.slogdet(rows.T @ rows)[1]

    best = max(itertools.combinations([0.5, 1, 2, 4, 8], 2), key=worth)
    assert (result["status"], result["plan"][0]["times"]) == ("optimal", list(best))
    assert result["objective"] == pytest.approx(worth(best), abs=1e-5)
    text = run("solve", study, "--budgets", 2).stdout
    assert (
        f"4 readings in {workspace}/d.csv, and uses the values fitted to them: a = {fit['estimates'][0]:.4g}"
        in text
    )
    assert re.search(r"Standard error now +After this plan", text)


def test_every_command_works_at_the_estimates(run, workspace):
    study = with_data(workspace, FIRST)
    estimates = run.json("fit", study)["estimates"]
    (workspace / "plan.csv").write_text("measurement,time,value\nlab,2,\n")
    for line in ["check"], ["frontier"], ["cheapest", "--target", 12], ["evaluate", "plan.csv"]:
        assert run.json(line[0], study, *line[1:])["estimates"] == estimates
    first_row = run("sensitivities", study).stdout.splitlines()[1].split(",")[2:]
    assert np.array(first_row, float) == pytest.approx(rows_at(*estimates, [0.5])[0], rel=1e-6)


def test_each_scenario_counts_the_data_at_its_own_values(run, workspace):
    scenarios = "".join(f"[[scenario]]\nname = '{k}'\nparameters.k = {k}\n" for k in (0.1, 2))
    (result,) = run.json("solve", with_data(workspace, FIRST, scenarios), "--budgets", 1)["results"]

    def worth(k, time):
        rows = rows_at(result["estimates"][0], k, [*FIRST_TIMES, time]) / 0.1
        return np.linalg.slogdet(rows.T @ rows)[1]

    for k, outcome in zip((0.1, 2), result["scenarios"], strict=True):
        assert outcome["objective"] == pytest.approx(worth(k, result["plan"][0]["times"][0]), abs=1e-5)
        assert outcome["optimum"] == pytest.approx(
            max(worth(k, time) for time in (0.5, 1, 2, 4, 8)), abs=1e-5
        )


def test_a_schedule_that_was_run_counts_as_its_plan_did(run, workspace):
    more = "[errors]\ncorrelation_time = 2\n[variation]\nlog_variance.k = 0.1\n"
    more += "[[experiment]]\nname = 'e'\nruns = 3\n"
    (workspace / "s.toml").write_text(STUDY + more)
    (planned,) = run.json("solve", "s.toml", "--budgets", 59, "--schedule", "d.csv")["results"]
    assert len(planned["plan"]) == 2
    with_data(workspace, (workspace / "d.csv").read_text(), "fit = false\n" + more)
    (counted,) = run.json("solve", "s.toml", "--budgets", 0)["results"]
    assert np.array(counted["fim"]) == pytest.approx(np.array(planned["fim"]), rel=1e-6)


def test_a_table_of_sensitivities_counts_readings_but_fits_none(run, workspace):
    (workspace / "d.csv").write_text("measurement,time\nlab,0\nlab,0\n")
    text = (workspace / "small.toml").read_text() + "[data]\nfile = 'd.csv'\n"
    (workspace / "small.toml").write_text(text)
    assert "count the readings with fit = false" in run.refusal("solve", "small.toml")
    (workspace / "small.toml").write_text(text + "fit = false")
    (result,) = run.json("solve", "small.toml", "--budgets", 10)["results"]
    assert (result["plan"][0]["times"], result["fim"]) == (
        [2],
        [pytest.approx([12, 8]), pytest.approx([8, 16])],
    )


def test_what_the_first_run_left_open_is_planned_for(run, workspace):
    done = run("solve", with_data(workspace, "time,lab\n0,3\n0,3.1\n"), "--budgets", 1, "--json")
    (result,) = json.loads(done.stdout)["results"]
    assert "don't determine k, so the plan rests on a guess" in done.stderr
    assert (result["status"], result["plan"][0]["times"]) == ("optimal", [4])
    assert result["standard_errors_before"] == [pytest.approx(0.1 / 3.05 / np.sqrt(2)), None]
    assert json.loads(run("fit", "s.toml", "--json", status=1).stdout)["undetermined"] == ["k"]


def test_no_plan_is_made_at_a_fit_without_an_optimum(run, workspace):
    message = run.refusal("solve", with_data(workspace, "time,lab\n0,3\n1,-0.1\n2,0\n"), "--budgets", 1)
    assert re.search(
        "s.toml:11: the fit of the data gives no estimates to plan at.*k goes to infinity", message
    )


def test_conditions_from_ranges_are_searched_at_the_estimates():
    model = {
        "times": [1],
        "parameters": {"v": 1, "km": 1},
        "constants": {"s": 1},
        "outputs": {"y": "v * s / (km + s)"},
    }
    data = pd.DataFrame(
        {"experiment": ["e (s=90)", "e (s=100)"], "time": 1, "y": [2 * 90 / 95, 2 * 100 / 105]}
    )
    study = measopt.Study(
        model=model,
        measurements=[measopt.sample("y", std=0.01, sample_cost=1)],
        experiment=[{"name": "e", "ranges": {"s": [0.1, 100]}}],
        data=data,
    )
    result = measopt.solve(study, 1)
    assert result.estimates == pytest.approx({"v": 2, "km": 5}, rel=1e-6)
    assert result.experiments[0]["conditions"]["s"] == pytest.approx(5 * 95 / 105, rel=0.01)


def test_bands_are_those_of_the_linearised_model(workspace):
    result = measopt.solve(with_data(workspace, FIRST), 2)
    axes = result.plot()
    times = axes.lines[0].get_xdata()
    before = rows_at(*result.estimates.values(), FIRST_TIMES) / 0.1
    for band, information in zip(axes.collections, [before.T @ before, result.fim], strict=True):
        last = rows_at(*result.estimates.values(), times[-1:])[0]
        edges = band.get_paths()[0].vertices
        width = np.ptp(edges[edges[:, 0] == times[-1], 1])
        assert width == pytest.approx(2 * 1.96 * np.sqrt(last @ np.linalg.solve(information, last)), rel=1e-4)
    residuals = [own["standardised"] for own in measopt.fit(result.study).residuals]
    assert axes.figure.axes[1].lines[-1].get_ydata() == pytest.approx(residuals)
    plt.close("all")


def test_reports_show_the_readings(run, workspace):
    study = with_data(workspace, FIRST)
    run("solve", study, "--budgets", 2, "--charts", "plan")
    run("fit", study, "--profiles", "--report", "fit.html", "--charts", "fit")
    plan, readings = ((workspace / name).read_text() for name in ("plan/predictions.svg", "fit/readings.svg"))
    assert "95% band before the plan" in plan and "95% band after the plan" in plan
    assert (plan.count("y by lab at time"), readings.count("y by lab at time")) == (4, 8)
    assert "95% interval" in (workspace / "fit.html").read_text()
    (workspace / "other.csv").write_text(FIRST)
    run.refusal("fit", study, "other.csv", "--report", "other.csv")
    assert (workspace / "other.csv").read_text() == FIRST
