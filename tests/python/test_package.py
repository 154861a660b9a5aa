import math
import os
import pickle
import signal
import threading

import matplotlib
import measopt
import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster

matplotlib.use("Agg")
TIMES = np.arange(13.0)


def decay(parameters):
    return {"y": parameters["a"] * np.exp(-parameters["k"] * TIMES)}


def log_det(information):
    return np.linalg.slogdet(information)[1], np.linalg.inv(information)


def decay_study(sensitivities):
    return measopt.Study(sensitivities, [measopt.sample("y", sample_cost=1, std=0.1)])


def test_the_package_and_the_command_agree(run, reactor):
    printed = run.json("solve", reactor)["results"]
    assert [result.objective for result in measopt.solve(measopt.load(reactor))] == [
        r["objective"] for r in printed
    ]
    assert (
        str(measopt.solve(measopt.load(reactor), budget=3000))
        == run("solve", reactor, "--budgets", 3000).stdout
    )


def test_arrays_frames_and_functions_give_the_closed_form():
    y = decay({"a": 2, "k": 0.25})["y"]
    rows = np.column_stack([y, -0.25 * TIMES * y])
    frame = pd.DataFrame({"output": "y", "time": TIMES, "a": rows[:, 0], "k": rows[:, 1]})
    for source in (
        measopt.table({"y": rows}, times=TIMES, parameters=["a", "k"]),
        frame,
        frame.set_index(["output", "time"]),
        measopt.differences(decay, {"a": 2, "k": 0.25}, times=TIMES),
    ):
        result = measopt.solve(decay_study(source), budget=2)
        assert result.plan == [measopt.PlanEntry("y", (0, 4))]  # at 0 and at 1/k
        assert result.objective == pytest.approx(2 * math.log(400 / math.e), abs=1e-8)
    pd.testing.assert_frame_equal(
        decay_study(frame).sensitivities(), frame, check_dtype=False, check_exact=True
    )


def test_a_study_saves_pickles_and_changes(run, workspace, reactor):
    scenarios = {"slow": {"k": 0.1}, "fast": {"k": 0.5}}
    built = decay_study(measopt.differences(decay, {"a": 2, "k": 0.25}, times=TIMES, scenarios=scenarios))
    for study, budget in ((measopt.load(reactor), 3000), (built, 3)):
        expected = measopt.solve(study, budget=budget).objective
        study.save(workspace / "saved.toml")
        assert run.json("solve", "saved.toml", "--budgets", budget)["results"][0]["objective"] == expected
        assert measopt.solve(pickle.loads(pickle.dumps(study)), budget=budget).objective == expected
    sections = built.to_dict()
    sections["measurement"][0]["sample_cost"] = 2
    assert measopt.solve(measopt.Study(**sections), budget=6).objective == expected
    with pytest.raises(measopt.InputError, match="is an input"):
        measopt.load(reactor).save(reactor)


def test_tables_of_scenarios_and_experiments_are_matched_by_parameter_name():
    def table(size, names):
        return measopt.table({"y": np.diag([size, 1.0])}, times=[1, 2], parameters=names)

    study = measopt.Study(
        measurements=[measopt.sensor("y", install_cost=5, std=1)],
        scenario=[{"name": "low", "weight": 3}, {"name": "high"}],
        experiment=[
            {"name": "cold", "cost": 1, "files": {"low": table(2, ["a", "b"]), "high": table(3, ["a", "b"])}},
            {"name": "hot", "cost": 1, "files": {"low": table(4, ["b", "a"]), "high": table(5, ["b", "a"])}},
        ],
    )
    one, both = measopt.solve(study, budgets=[6, 7])
    assert one.plan == [measopt.PlanEntry("y", (), "hot")]
    assert both.objective == pytest.approx(0.75 * math.log(5 * 17) + 0.25 * math.log(10 * 26))


def test_a_callable_criterion(reactor, tmp_path):
    study = measopt.load(reactor)
    assert measopt.gradient_error(log_det, np.diag([1.0, 1e6])) < 1e-6
    result = measopt.solve(study, budget=3000, criterion=lambda m: log_det(m), threads=2)
    assert result.plan == measopt.solve(study, budget=3000).plan
    assert pickle.loads(pickle.dumps(result)).criterion == "custom"
    result.save_report(tmp_path / "custom.html")
    with pytest.raises(ZeroDivisionError):
        measopt.solve(study, budget=3000, criterion=lambda m: (1 / 0, m), threads=2)


def test_frontier_targets_evaluation_and_files(reactor, tmp_path):
    study = measopt.load(reactor)
    curve = measopt.frontier(study)
    knee = curve.knee
    assert measopt.cheapest(study, target=knee.objective).cost == knee.cost
    assert measopt.cheapest(study, standard_errors={"E1": knee.standard_errors["E1"]}).cost <= knee.cost
    assert measopt.evaluate(study, knee).efficiency == pytest.approx(1)
    typed = measopt.evaluate(study, {"CC online": [], "CA manual": [30, 60]})
    assert typed.efficiency == measopt.evaluate(study, reactor.with_name("current-plan.csv")).efficiency < 0.5
    assert measopt.check(study).undetermined == []
    curve.save_report(tmp_path / "report.html", compare=[measopt.frontier(study, criterion="A")])
    curve.save_charts(tmp_path / "charts")
    knee.save_schedule(tmp_path / "plan.csv")
    measopt.export(study, tmp_path / "model.lp", budget=3000)
    assert "Best by A" in (tmp_path / "report.html").read_text()
    assert (tmp_path / "charts" / "trade-off.svg").read_text().startswith("<svg")
    assert (tmp_path / "model.lp").read_text().startswith("Maximize")
    assert measopt.evaluate(study, tmp_path / "plan.csv").objective == knee.objective


def test_results_as_frames_plots_and_pickles(reactor):
    sweep = measopt.solve(measopt.load(reactor), budgets=[100, 3000])
    assert list(sweep.to_frame()["status"]) == ["unidentifiable", "optimal"]
    assert list(sweep[1].to_frame()["measurement"]) == ["CB online", "CA manual", "CA manual"]
    assert list(sweep.plot().lines[0].get_xdata()) == [3000]
    axes = sweep[1].plot()
    axes.figure.canvas.draw()
    assert axes.get_xlabel() == "Time (min)"
    assert "$3,000" in sweep._repr_html_()
    assert str(pickle.loads(pickle.dumps(sweep))) == str(sweep)


def test_bad_input_raises_the_commands_message(run, workspace):
    path = workspace / "small.toml"
    path.write_text(path.read_text().replace("std", "sdt"))
    with pytest.raises(measopt.InputError) as caught:
        measopt.load(path)
    assert run.refusal("solve", path) == f"measopt: {caught.value}\n"
    assert pickle.loads(pickle.dumps(caught.value)).args == caught.value.args
    with pytest.raises(measopt.InputError, match="shape"):
        measopt.table({"y": np.ones((2, 3))}, times=[1, 2], parameters=["a"])
    with pytest.raises(measopt.InputError, match="not a finite number"):
        decay_study(measopt.table({"y": [[np.nan]]}, times=[1], parameters=["a"]))


def test_python_runs_beside_a_search_and_ctrl_c_stops_it(hard):
    searching = threading.Event()

    def press_ctrl_c():
        searching.wait(60)
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
    threading.Thread(target=press_ctrl_c).start()
    with pytest.warns(UserWarning, match="interrupted"):
        (result,) = measopt.solve(measopt.load(hard), time_limit=60, progress=lambda now: searching.set())
    assert result.status == "interrupted"
    assert result.bound > result.objective


def test_a_dask_cluster_gives_the_serial_results(reactor):
    scenarios = {f"k={k}": {"k": k} for k in (0.1, 0.2, 0.4)}

    def model(parameters):
        return {"y": parameters["a"] * np.exp(-parameters["k"] * np.arange(13.0))}

    def answers(executor):
        runs = measopt.differences(
            model, {"a": 2, "k": 0.25}, times=TIMES, scenarios=scenarios, executor=executor
        )
        sweeps = [
            measopt.solve(decay_study(runs), budgets=[2, 3, 4], executor=executor),
            measopt.solve(measopt.load(reactor), executor=executor),
        ]
        return runs, [(result.budget, result.plan, result.objective) for sweep in sweeps for result in sweep]

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        assert answers(client.get_executor()) == answers(None)


def test_short_exact_outputs_are_not_taken_for_rounded_ones():
    line = measopt.differences(lambda p: {"y": [p["a"]]}, {"a": 1}, times=[0])
    study = measopt.Study(line, [measopt.sample("y", std=0.5)], prior={"std": {"a": 1e9}, "scale": "none"})
    assert measopt.solve(study, budget=0).standard_errors == pytest.approx({"a": 0.5})
    assert measopt.check(measopt.Study(line, [measopt.sample("y", std=0.5)])).undetermined == []


def test_standard_errors_come_in_both_units():
    model = measopt.Model(times=[2], parameters={"a": 4, "b": 0}, outputs={"y": "a * t"}, scale="none")
    study = measopt.Study(None, [measopt.sample("y", std=1)], model=model, prior={"std": {"b": 3}})
    result = measopt.solve(study, budget=0)
    assert result.absolute_standard_errors == pytest.approx({"a": 0.5, "b": 3})
    assert result.relative_standard_errors == pytest.approx({"a": 0.125, "b": float("nan")}, nan_ok=True)


def test_another_type_of_argument_does_the_obvious_thing(reactor):
    best = measopt.solve(reactor, 3000)
    assert measopt.check(str(reactor)).undetermined == []
    for plan in (best.to_frame(), measopt.solve(best.study, [3000]), [tuple(entry) for entry in best.plan]):
        assert measopt.evaluate(reactor, plan).objective == best.objective
    assert (
        measopt.evaluate(best.study, ["CB online"]).cost
        == measopt.evaluate(best.study, {"CB online": None}).cost
    )


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (lambda study: measopt.solve(np.eye(2), 1), "must be a Study"),
        (lambda study: measopt.solve(study, "much"), "numbers"),
        (lambda study: measopt.solve(study, 1, gap="1%"), "gap must be a number"),
        (lambda study: measopt.solve(study, 1, threads=1.5), "whole number"),
        (lambda study: measopt.solve(study, 1, criterion=["D", "A"]), "one name"),
        (lambda study: measopt.solve(study, 1, information=["exact"]), "choose from"),
        (lambda study: measopt.frontier(study, max_cost=[1, 2]), "must be a number"),
        (lambda study: measopt.cheapest(study, standard_errors=0.1), "must be a dict"),
        (lambda study: measopt.evaluate(study, measopt.solve(study, 3000, relax=True)), "relaxation"),
        (lambda study: measopt.evaluate(study, measopt.solve(study)), "which budget"),
        (lambda study: measopt.evaluate(study, np.ones(3)), "each part of a plan"),
        (lambda study: measopt.evaluate(study, None), "the plan must be"),
        (lambda study: measopt.Study(np.eye(2)), "measopt.table"),
        (lambda study: measopt.Study("study.toml"), "measopt.load"),
        (lambda study: measopt.load(study), "must be a path"),
        (lambda study: measopt.table(np.eye(2) * 1j, parameters="ab"), "real numbers"),
        (lambda study: measopt.table(np.eye(2), times=[1, 2], parameters=["a", "b"]), "a dict"),
        (lambda study: measopt.sites(np.eye(2), std=[1, 2, 3]), "3 values for 2 sites"),
        (lambda study: measopt.differences(lambda p: [1.0], {"a": 1}), "by its name"),
        (lambda study: measopt.differences(decay, [2, 0.25]), "must be a dict"),
        (lambda study: study.save(None), "must be a path"),
    ],
)
def test_a_wrong_type_of_argument_raises_input_error(reactor, call, expected):
    with pytest.raises(measopt.InputError, match=expected):
        call(measopt.load(reactor))


def test_a_directory_whose_name_is_not_utf_8(workspace):
    directory = workspace / os.fsdecode(b"caf\xe9")
    directory.mkdir()
    for name in "small.toml", "q.csv":
        (workspace / name).rename(directory / name)
    assert measopt.solve(measopt.load(directory / "small.toml"), budget=20).plan[0].times == (0, 2)


def test_of_thousands_of_samples_only_the_useful_ones_are_bought():
    rows = np.zeros((3000, 2))
    rows[::100] = np.random.default_rng(1).normal(size=(30, 2))
    rows[1::2] = 1e-9
    table = measopt.table({"y": rows}, times=np.arange(3000), parameters=["a", "b"])
    result = measopt.solve(measopt.Study(table, [measopt.sample("y", sample_cost=1, std=1)]), budget=3000)
    assert list(result.plan[0].times) == list(range(0, 3000, 100))
