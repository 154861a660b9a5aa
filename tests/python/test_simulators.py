"""A Python function as the model, beside closed forms and enumeration."""

import gc
import io
import pickle
import subprocess
import sys
import threading
import time
import traceback
import warnings
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import combinations

import measopt
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster
from scipy.integrate import solve_ivp

TIMES = np.array([0.5, 1, 2, 4, 8, 12])
NOMINAL = {"k": 0.3, "V": 2.0, "Km": 1.5}
LAB = [measopt.sample("c", sample_cost=1, std=0.05)]
EQUATIONS = measopt.Model(
    times=TIMES,
    parameters=NOMINAL,
    constants={"dose": 2},
    outputs={"c": "dose / V * exp(-k * t * Km / (Km + dose))"},
)
LEVELS = [{"name": "batch", "cost": "dose", "levels": {"dose": [1, 3, 6]}, "max_runs": 2}]
RANGES = [{"name": "batch", "cost": 2, "ranges": {"dose": [0.5, 8]}}]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def clearance(p):
    return {"c": p["dose"] / p["V"] * np.exp(-p["k"] * TIMES * p["Km"] / (p["Km"] + p["dose"]))}


def overdosing(p):
    if p["dose"] > 5:
        raise ZeroDivisionError("overdose")
    return clearance(p)


def simulator(function=clearance, **keys):
    return measopt.Simulator(function, NOMINAL, constants={"dose": 2}, times=TIMES, **keys)


def study_of(model, experiment=LEVELS, **sections):
    return measopt.Study(model=model, measurements=LAB, experiment=experiment, **sections)


class Counted:
    def __init__(self):
        self.calls = []

    def __call__(self, p):
        self.calls.append((tuple(p.items()), threading.current_thread().name))
        return clearance(p)


@pytest.mark.parametrize(
    "sections",
    [
        {},
        {"uncertainty": {"ranges": {"k": [0.1, 0.6]}, "count": 3}},
        {"variation": {"log_variance": {"V": 0.1}}},
    ],
)
def test_levels_give_the_plan_of_the_equations(sections):
    found, expected = (
        measopt.solve(study_of(model, **sections), budget=14) for model in (simulator(), EQUATIONS)
    )
    assert (found.status, found.plan, found.warning) == ("optimal", expected.plan, "")
    assert found.objective == pytest.approx(expected.objective, abs=1e-7)


def test_ranges_call_it_once_for_each_point_and_on_the_callers_thread(tmp_path):
    function = Counted()
    study = study_of(simulator(function), RANGES)
    found = measopt.solve(study, budget=8, threads=2)
    assert found.objective == pytest.approx(
        measopt.solve(study_of(EQUATIONS, RANGES), budget=8).objective, abs=1e-3
    )
    found.save_report(tmp_path / "report.html")
    found.save_schedule(tmp_path / "plan.csv")
    assert measopt.evaluate(study, tmp_path / "plan.csv").objective == pytest.approx(found.objective)
    assert len(set(function.calls)) == len(function.calls)
    assert {thread for _, thread in function.calls} == {threading.current_thread().name}
    assert [name for name, _ in function.calls[0][0]] == [*NOMINAL, "dose"]


def test_changed_and_pickled_studies_make_no_call_again():
    function = Counted()
    study = study_of(simulator(function))
    made = len(function.calls)
    sections = study.to_dict()
    sections["measurement"][0]["std"] = 0.1
    measopt.Study(**sections)
    study.with_constants({"dose": 7})
    copy = pickle.loads(pickle.dumps(measopt.solve(study, budget=14))).study
    assert len(function.calls) == len(copy.to_dict()["model"]._function.calls) == made
    assert copy.sensitivities().equals(study.sensitivities())


def test_it_has_the_methods_of_a_model():
    found, expected = (
        model.with_constants({"dose": 5}).simulate()["c"] for model in (simulator(), EQUATIONS)
    )
    assert found.rows == pytest.approx(expected.rows, abs=1e-8)
    assert (abs(found.rows - expected.rows) <= 2 * found.row_errors + 1e-9).all()


def test_outputs_without_times_are_candidates_in_their_own_order():
    model = measopt.Simulator(lambda p: {"z": p["a b"] ** 2, 7: 3 * p["a b"]}, {"a b": 2}, scale="none")
    frame = measopt.Study(model=model, candidates={"kind": "sensor", "std": 1}).sensitivities()
    assert list(frame["output"]) == ["z", "7"]
    assert list(frame["a b"]) == pytest.approx([4, 3])


def test_executors_give_the_serial_rows():
    expected = study_of(simulator()).sensitivities()

    def function(p, times=TIMES):
        return {"c": p["dose"] / p["V"] * np.exp(-p["k"] * times * p["Km"] / (p["Km"] + p["dose"]))}

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        study = study_of(simulator(function, executor=client.get_executor()))
    assert study.sensitivities().equals(expected)
    meeting = threading.Barrier(3, timeout=30)

    def together(p):
        """The three nominal calls pass only side by side."""
        if {name: p[name] for name in NOMINAL} == NOMINAL:
            meeting.wait()
        return clearance(p)

    with ThreadPoolExecutor(3) as executor:
        assert study_of(simulator(together, executor=executor)).sensitivities().equals(expected)


@pytest.mark.parametrize("pool", [None, ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_exception_comes_out_with_its_traceback_and_arguments(pool):
    executor = pool(1) if pool else None
    with pytest.raises(ZeroDivisionError, match="overdose") as caught:
        study_of(simulator(overdosing, executor=executor))
    if executor:
        executor.shutdown()
    text = "".join(traceback.format_exception(caught.value))
    assert "in overdosing" in text
    assert "{'k': 0.3, 'V': 2.0, 'Km': 1.5, 'dose': 6.0}" in text


def test_an_exception_ends_a_search_over_ranges():
    function = Counted()

    def tiring(p):
        if len(function.calls) > 400:
            raise OSError("the licence has expired")
        return function(p)

    study = study_of(simulator(tiring), RANGES)
    with pytest.raises(OSError, match="licence"):
        measopt.solve(study, budget=8)


def test_an_exception_in_a_mere_check_is_a_warning():
    def fraction(p):
        if p["f"] > 1:
            raise ValueError("f is above 1")
        return {"y": p["f"] ** TIMES}

    with pytest.warns(UserWarning, match=r"f = 1\.00.*f is above 1"):
        runs = measopt.differences(fraction, {"f": 0.999}, times=TIMES)
    assert list(measopt.Study(runs).sensitivities()["f"]) == pytest.approx(TIMES * 0.999**TIMES, rel=1e-6)


def test_ctrl_c_in_the_function_keeps_what_there_is():
    function, limit = Counted(), [5]

    def interrupted(p):
        if len(function.calls) == limit[0]:
            limit[0] = 400
            raise KeyboardInterrupt
        return function(p)

    model = simulator(interrupted)
    with pytest.raises(KeyboardInterrupt):
        study_of(model, RANGES)
    study = study_of(model, RANGES)
    assert len(set(function.calls)) == len(function.calls)
    with pytest.warns(UserWarning, match="interrupted"):
        assert measopt.solve(study, budget=8).status == "interrupted"


def test_progress_counts_the_calls(monkeypatch):
    def slow(p):
        time.sleep(0.2)
        return clearance(p)

    monkeypatch.setattr("sys.stderr", screen := io.StringIO())
    measopt.Study(model=simulator(slow, step=0.01), progress=True)
    assert "simulating: 7 of 7 calls done" in screen.getvalue()


def test_a_study_that_its_function_refers_to_is_freed():
    def build():
        def function(p):
            return clearance(p) if holder is not None else {}

        holder = []
        holder.append(study_of(simulator(function)))
        return weakref.ref(holder[0])

    reference = build()
    gc.collect()
    assert reference() is None
    script = "import measopt as m\ns = m.Study(model=m.Simulator(lambda p: {'y': p['a']}, {'a': 1}))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr == b""


def until_empty(p):
    values = clearance(p)["c"]
    return {"c": np.where(values > 0.2, values, np.nan), "twice": 2 * values}


def test_a_reading_must_exist_in_every_scenario_and_for_all_of_a_measurements_outputs():
    both = [measopt.sample("both", ["c", "twice"], sample_cost=1, std=0.1)]
    scenarios = [{"name": "slow"}, {"name": "fast", "parameters": {"k": 0.9}}]
    frame = measopt.Study(model=simulator(until_empty), measurements=both, scenario=scenarios).sensitivities()
    assert frame.groupby(["scenario", "output"])["time"].apply(tuple).tolist() == [(0.5, 1, 2, 4)] * 4
    frame = measopt.Study(model=simulator(until_empty), measurements=LAB, scenario=scenarios).sensitivities()
    assert frame.groupby("output")["time"].max().to_dict() == {"c": 4, "twice": 12}


def test_ranges_keep_to_readings_that_exist():
    result = measopt.solve(study_of(simulator(until_empty), RANGES), budget=8)
    for experiment, entry in zip(result.experiments, result.plan, strict=True):
        values = until_empty(NOMINAL | experiment["conditions"])["c"]
        assert np.isfinite(values[np.isin(TIMES, entry.times)]).all()


def test_experiments_and_scenarios_may_come_from_differences(tmp_path):
    def runs(dose, **keys):
        return measopt.differences(
            lambda p: clearance(p | {"dose": dose}), NOMINAL | keys.pop("at", {}), times=TIMES, **keys
        )

    changes = {"slow": {"k": 0.1}, "fast": {"k": 0.6}}
    scenarios = [{"name": name, "parameters": change} for name, change in changes.items()]
    doses = [{"name": f"dose {dose}", "cost": dose} for dose in (1, 6)]
    listed = [entry | {"constants": {"dose": entry["cost"]}} for entry in doses]
    built = measopt.Study(
        measurements=LAB,
        experiment=[entry | {"file": runs(entry["cost"], scenarios=changes)} for entry in doses],
    )
    built.save(tmp_path / "study.toml")
    expected = measopt.solve(study_of(EQUATIONS, listed, scenario=scenarios), budget=12).objective
    assert measopt.solve(tmp_path / "study.toml", budget=12).objective == pytest.approx(expected, abs=1e-6)
    own = measopt.Study(
        scenario=[{"name": name, "file": runs(2, at=change)} for name, change in changes.items()]
    )
    assert own.sensitivities().equals(measopt.Study(runs(2, scenarios=changes)).sensitivities())
    with pytest.raises(measopt.InputError, match=r"experiment\[1\].file.*the same for all"):
        measopt.Study(
            experiment=[{"name": "a", "file": runs(1)}, {"name": "b", "file": runs(1, at={"k": 1})}]
        )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: study_of(clearance), "measopt.Simulator"),
        (lambda: study_of(simulator(lambda p: [1.0])), "by its name"),
        (lambda: study_of(simulator(lambda p: {})), "no output"),
        (lambda: study_of(simulator(lambda p: {"c": TIMES[1:]})), "5 values for output 'c'.*6 times"),
        (lambda: study_of(simulator(lambda p: {"c": np.ones((6, 2))})), r"shape \(6, 2\)"),
        (lambda: study_of(simulator(lambda p: {"c": TIMES * np.inf})), "infinite"),
        (lambda: study_of(simulator(lambda p: {"c": TIMES * np.nan})), "no value at any time"),
        (lambda: study_of(simulator(lambda p: {"c" if p["k"] == 0.3 else "d": TIMES})), "no output 'c' at"),
        (lambda: study_of(simulator(lambda p: {"conc": TIMES})), "unknown output 'c'"),
        (lambda: study_of(simulator(), [{"name": "a", "levels": {"dos": [1]}}]), "unknown constant 'dos'"),
        (lambda: study_of(simulator(step=0)), "the step is 0"),
        (lambda: measopt.Simulator(clearance, NOMINAL, {"k": 1}).simulate(), "'k' is taken"),
        (lambda: measopt.Simulator(clearance, NOMINAL, times=[2, 1]).simulate(), "rising"),
        (lambda: measopt.Simulator("clearance", NOMINAL), "must be a function"),
        (lambda: study_of(simulator()).save("never.toml"), "pickle the study"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(measopt.InputError, match=message):
        build()


def test_a_saved_table_has_the_further_steps_only_where_they_tell(tmp_path):
    def lines(function):
        measopt.Study(measopt.differences(function, NOMINAL, times=TIMES)).save(tmp_path / "study.toml")
        return len((tmp_path / "study-sensitivities.csv").read_text().splitlines()) - 1

    def coarse(p):
        return {"c": clearance(p | {"dose": 2})["c"].astype(np.float32)}

    assert lines(lambda p: clearance(p | {"dose": 2})) == 7 * len(TIMES)
    assert lines(coarse) > 19 * len(TIMES)
    frame = measopt.load(tmp_path / "study.toml").sensitivities()
    assert frame[list(NOMINAL)].to_numpy() == pytest.approx(EQUATIONS.simulate()["c"].rows, abs=1e-5)


def growth(p, times, **options):
    def rates(t, x):
        uptake = p["mu"] * x[0] * x[1] / (p["Ks"] + x[1])
        return [uptake, (4 if 3 < t < 5 else 0) - uptake / p["Y"]]

    return solve_ivp(rates, (0, times[-1]), [0.1, 6], t_eval=times, **options).y[0]


@pytest.mark.parametrize("method", ["RK23", "RK45", "DOP853", "LSODA", "BDF", "accurate"])
@pytest.mark.parametrize("seed", range(3))
def test_a_loose_solver_gives_the_right_plan_or_a_warning(method, seed):
    times = np.arange(1.0, 13)
    factors = np.random.default_rng(seed).uniform(0.8, 1.2, 3)
    nominal = dict(zip(["mu", "Ks", "Y"], (factors * [0.55, 3, 0.5]).tolist(), strict=True))
    states = {
        "X": {"initial": 0.1, "rate": "mu * X * S / (Ks + S)"},
        "S": {"initial": 6, "rate": "if(t > 3 and t < 5, 4, 0) - mu * X * S / (Ks + S) / Y"},
    }
    exact = (
        measopt.Model(times=times, parameters=nominal, states=states, outputs={"c": "X"}).simulate()["c"].rows
        / 0.05
    )
    options = (
        {"method": "DOP853", "rtol": 1e-11, "atol": 1e-13} if method == "accurate" else {"method": method}
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        runs = measopt.differences(lambda p: {"c": growth(p, times, **options)}, nominal, times=times)
        result = measopt.solve(measopt.Study(runs, LAB), budget=4)
    if caught and method != "accurate":
        assert "too noisy" in str(caught[0].message)
        return
    assert not caught
    chosen = exact[np.isin(times, result.plan[0].times)]
    best = max(np.linalg.slogdet(exact[[*s]].T @ exact[[*s]])[1] for s in combinations(range(12), 4))
    assert np.linalg.slogdet(chosen.T @ chosen)[1] > best + 3 * np.log(0.95)
    errors = np.sqrt(np.diag(np.linalg.inv(chosen.T @ chosen)))
    assert list(result.standard_errors.values()) == pytest.approx(errors, rel=0.25)
