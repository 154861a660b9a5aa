import csv
import io
import math
import os
import pickle
import pty
import signal
import subprocess
import threading
from xml.etree import ElementTree

import measopt
import numpy as np
import pandas as pd
import pytest
from conftest import PROGRAM

DOSED = """\
format = 1
measurement = [{ name = "lab", output = "c", kind = "sample", sample_cost = 1, std = 0.1 }]
[model]
times = [1, 2, 4]
parameters = { k = 0.5, V = 10 }
states.x = { initial = 0, rate = "-k * x" }
dose = [{ state = "x", amount = 100 }]
outputs.c = "x / V"
"""
# Thousands of oscillations in each of a thousand scenarios.
SLOW = """\
format = 1
measurement = [{ name = "lab", output = "y", kind = "sample", std = 1 }]
uncertainty = { ranges = { w = [1, 2] }, count = 1000 }
[model]
times = [3000]
parameters = { w = 1 }
states = { x = { initial = 1, rate = "v" }, v = { initial = 0, rate = "-w * x" } }
outputs.y = "x"
"""


def dosed_model():
    return measopt.Model(
        times=np.array([1, 2, 4]),
        parameters={"k": 0.5, "V": 10},
        constants={"dose": 100},
        states={"x": {"initial": 0, "rate": "-k * x"}},
        dose=[{"state": "x", "amount": "dose"}],
        outputs={"c": "x / V"},
    )


def test_values_are_printed_on_request_and_read_back(run, workspace):
    (workspace / "dosed.toml").write_text(DOSED)
    assert run("sensitivities", "dosed.toml").stdout.startswith("output,time,k,V\n")
    printed = run("sensitivities", "dosed.toml", "--values").stdout
    values = [float(row["value"]) for row in csv.DictReader(io.StringIO(printed))]
    assert values == pytest.approx(10 * np.exp([-0.5, -1, -2]))
    relative = DOSED.replace("std =", "relative_std =")
    (workspace / "q.csv").write_text(printed)
    (workspace / "dosed.toml").write_text(relative)
    (workspace / "table.toml").write_text(relative.split("[model]")[0] + "sensitivities.file = 'q.csv'")
    for study in ("dosed.toml", "table.toml"):
        (result,) = run.json("solve", study, "--budgets", 2)["results"]
        assert result["objective"] == pytest.approx(math.log(1.5**2 / 0.1**4))


def test_a_table_without_values_has_none_to_print(run):
    assert "value" in run.refusal("sensitivities", "small.toml", "--values")


def test_check_shows_an_accuracy_that_covers_the_true_error(run, workspace):
    (workspace / "dosed.toml").write_text(DOSED)
    rows = pd.read_csv(io.StringIO(run("sensitivities", "dosed.toml").stdout))
    error = abs(rows["V"] + 10 * np.exp(-0.5 * rows["time"])).max() / 0.1
    accuracy = run.json("check", "dosed.toml")["accuracy"]
    assert error < accuracy["in_deviations"] < 1e-4
    assert accuracy["output"] == "c"
    assert measopt.check(measopt.load(workspace / "dosed.toml")).accuracy == accuracy
    assert "standard deviation" in run("check", "dosed.toml").stdout
    assert run.json("check", "small.toml")["accuracy"] is None


def test_a_terminal_shows_the_integration_and_ctrl_c_stops_it(workspace):
    (workspace / "slow.toml").write_text(SLOW)
    reader, terminal = pty.openpty()
    command = [PROGRAM, "sensitivities", "slow.toml", "--threads", "2", "--output", "slow.csv"]
    with subprocess.Popen(command, cwd=workspace, stderr=terminal) as process:
        os.close(terminal)
        assert b"of 1000 done" in os.read(reader, 200)
        process.send_signal(signal.SIGINT)
    os.close(reader)
    assert process.returncode == 130
    assert not (workspace / "slow.csv").exists()


def test_ctrl_c_stops_an_integration_in_python(workspace, monkeypatch):
    (workspace / "slow.toml").write_text(SLOW)
    integrating = threading.Event()

    class Screen(io.StringIO):
        def write(self, text):
            integrating.set()
            return super().write(text)

    def press_ctrl_c():
        integrating.wait(60)
        os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr("sys.stderr", screen := Screen())
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
    threading.Thread(target=press_ctrl_c).start()
    with pytest.raises(KeyboardInterrupt):
        measopt.load(workspace / "slow.toml", progress=True)
    assert "of 1000 done" in screen.getvalue()


def test_the_predicted_curve_has_the_chosen_samples_on_it(run, workspace):
    (workspace / "dosed.toml").write_text(DOSED)
    (result,) = run.json("solve", "dosed.toml", "--budgets", 2, "--charts", "charts")["results"]
    chart = ElementTree.parse(workspace / "charts" / "predictions.svg")
    (curve,) = chart.findall(".//{*}polyline")
    x, y = np.array([point.split(",") for point in curve.get("points").split()], dtype=float).T
    assert (y - y[-1]) / (y[0] - y[-1]) == pytest.approx(
        (np.exp(-2 * (x - x[0]) / (x[-1] - x[0])) - math.exp(-2)) / (1 - math.exp(-2)), abs=0.01
    )
    marks = np.array(
        [[mark.get("cx"), mark.get("cy")] for mark in chart.findall(".//{*}circle")], dtype=float
    )
    assert 4 * (marks[:, 0] - x[0]) / (x[-1] - x[0]) == pytest.approx(result["plan"][0]["times"], abs=0.01)
    assert marks[:, 1] == pytest.approx(np.interp(marks[:, 0], x, y), abs=0.5)


def test_a_model_simulates_and_takes_other_constants():
    model = dosed_model()
    exact = 10 * np.exp([-0.5, -1, -2])
    output = model.simulate()["c"]
    assert output.values == pytest.approx(exact)
    assert output.rows == pytest.approx(np.column_stack([-0.5 * output.times * exact, -exact]))
    assert (abs(output.values - exact) < output.value_errors).all()
    assert model.with_constants({"dose": 300}).simulate()["c"].values == pytest.approx(3 * exact)
    assert model["constants"] == {"dose": 100}
    with pytest.raises(measopt.InputError, match="unknown constant 'Dose'; choose from dose"):
        model.with_constants({"Dose": 1})


def test_a_model_that_cannot_be_computed_is_refused():
    model = measopt.Model(
        times=[1], parameters={"a": 1, "b": 1 + 1e-9}, outputs={"y": "(exp(-b) - exp(-a)) / (a - b)"}
    )
    with pytest.raises(measopt.InputError, match="of y at time 1"):
        model.simulate()


def test_a_study_is_evaluated_again_at_other_constants(workspace):
    study = measopt.Study(model=dosed_model(), measurements=[measopt.sample("c", sample_cost=1, std=0.1)])
    before, after = (measopt.solve(s, budget=2) for s in (study, study.with_constants({"dose": 300})))
    assert after.objective - before.objective == pytest.approx(4 * math.log(3))
    with pytest.raises(measopt.InputError, match="no model"):
        measopt.load(workspace / "small.toml").with_constants({"dose": 1})


@pytest.mark.parametrize(("interpolation", "areas"), [("step", [0, 2, 8]), ("linear", [1, 5, 11])])
def test_a_logged_input_goes_with_its_study(tmp_path, interpolation, areas):
    log = pd.DataFrame({"time": [0, 1, 2], "pressure": [9, 9, 9], "flow": [0, 2, 6]})
    model = measopt.Model(
        times=[1, 2, 3],
        parameters={"a": 1},
        inputs={"u": {"file": log, "column": "flow", "interpolation": interpolation}},
        states={"x": {"initial": 0, "rate": "a * u"}},
        outputs={"y": "x"},
    )
    study = measopt.Study(model=model, measurements=[measopt.sample("y", std=1)])
    study.save(tmp_path / "logged.toml")
    for copy in (study, measopt.load(tmp_path / "logged.toml"), pickle.loads(pickle.dumps(study))):
        assert list(copy.sensitivities(values=True)["value"]) == pytest.approx(areas)


def test_a_simulator_may_reuse_its_array():
    times, reused = np.arange(3.0), np.zeros(3)

    def simulator(parameters):
        return {"y": np.multiply(parameters["a"], times, out=reused)}

    rows = measopt.Study(measopt.differences(simulator, {"a": 2}, times=times)).sensitivities()
    assert list(rows["a"]) == pytest.approx(2 * times)
