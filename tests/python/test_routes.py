"""A study means the same on each route: from Python, from a file, and after save, to_dict or a pickle."""

import copy
import os
import pickle
import warnings

import measopt
import numpy as np
import pandas as pd
import pytest

SEEDS = range(int(60 * float(os.environ.get("MEASOPT_TEST_EFFORT", "1"))))
# Each could be taken for a column's role, a number, a unit, a missing value, a comment or a formula.
NAMES = [
    *["std", "value", "time", "t", "output", "index", "note", "x", "cost", "scenario", "experiment", "total"],
    *["-5 cm", "2", "1.0", "007", "1e3", "NA", "nan", "k (1/min)", "dA/dk", "#2", "=A1", "'=b", "+3", "a,b"],
    *["a;b", 'say "k"', "a.b", "µ max", "Unnamed: 0", "parameter: k", "back\\slash", "50%", "TRUE"],
]
IDENTIFIERS = ["std", "value", "time", "output", "index", "note", "z", "a", "cost", "NA", "scenario", "sigma"]
TIMES = [0.1, 0.1 + 0.2, 1 / 3, 1.2, 900]


class RandomStudy:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.sections = {}
        self.rows = None  # By output, where they are known beforehand.
        self.source = [self.from_table, self.from_sites, self.from_runs, self.from_model][seed % 4]
        self.source()
        self.add_options()

    def names(self, count, pool=NAMES):
        return [str(name) for name in self.rng.choice(pool, count, replace=False)]

    def by_chance(self, **keys):
        return {key: value for key, value in keys.items() if self.rng.random() < 0.4}

    def number(self):
        return float(self.rng.uniform(0.5, 2))

    def matrix(self, labels):
        factor = self.rng.normal(size=(len(labels), 2 * len(labels) + 2))
        return measopt.matrix(np.corrcoef(factor), labels)

    def measure(self, outputs, times):
        self.measurements = self.names(len(outputs))
        listed = self.sections["measurement"] = []
        for name, output in zip(self.measurements, outputs, strict=True):
            keys = self.by_chance(replicates=2, max_samples=3, forbidden_times=[times[1]], min_interval=0.15)
            listed.append(measopt.sample(name, output, sample_cost=self.number(), std=self.number(), **keys))
        if self.rng.random() < 0.5:
            listed[0] = measopt.sensor(self.measurements[0], outputs[0], install_cost=3, std=self.number())
        if self.rng.random() < 0.5:
            self.sections["errors"] = {"correlation": self.matrix(self.measurements)}
        elif self.rng.random() < 0.5:
            del listed[1]["std"]
            listed[1]["time_covariance"] = self.matrix(times)

    def from_table(self):
        self.parameters, outputs = self.names(3), self.names(3)

        def rows():
            return {output: self.rng.normal(size=(len(TIMES), 3)) for output in outputs}

        def table(rows):
            return measopt.table(rows, times=TIMES, parameters=self.parameters)

        self.measure(outputs, TIMES)
        if key := [None, "scenario", "experiment"][self.rng.integers(3)]:
            self.sections[key] = [{"name": name, "file": table(rows())} for name in self.names(2)]
        else:
            self.rows = rows()
            self.sections["sensitivities"] = table(self.rows)

    def from_sites(self):
        self.parameters = self.names(2)
        self.measurements = sorted(self.names(7), key=lambda name: name != "total")  # A last one is refused.
        rows = self.rng.normal(size=(7, 2))
        self.rows = dict(zip(self.measurements, rows, strict=True))
        self.sections["sensitivities"] = measopt.table(
            rows, parameters=self.parameters, outputs=self.measurements
        )
        self.sections["candidates"] = measopt.sites(
            self.rng.uniform(size=(7, 2)),
            self.measurements,
            install_cost=self.rng.uniform(1, 2, 7),
            std=1 / 3,
        )
        self.sections |= self.by_chance(errors={"correlation_length": 0.3}, limits={"min_distance": 0.1})

    def from_runs(self):
        self.parameters, outputs = self.names(2), self.names(2)
        times = np.array(TIMES[:4])

        def simulate(values):
            a, k = (values[name] for name in self.parameters)
            return dict(zip(outputs, [a * np.exp(-k * times), np.sin(k * times) / a], strict=True))

        nominal = {name: self.number() for name in self.parameters}
        self.sections["sensitivities"] = measopt.differences(simulate, nominal, times=times)
        self.measure(outputs, TIMES[:4])

    def from_model(self):
        *self.parameters, dose = self.names(4, IDENTIFIERS)
        k, gain, lag = self.parameters
        values = [self.number() / 9 for _ in self.parameters]
        log = pd.DataFrame({"time": [0, 1 / 7, 3], "u": self.rng.uniform(size=3)})
        self.sections["model"] = measopt.Model(
            times=TIMES[:4],
            parameters={
                name: {"value": value, "scale": "log10"} if self.rng.random() < 0.5 else value
                for name, value in zip(self.parameters, values, strict=True)
            },
            constants={dose: self.number()},
            inputs={"u": {"file": log, **self.by_chance(interpolation="linear")}},
            states={"s": {"initial": 1, "rate": f"u - {k} * s"}},
            outputs={"y": {"formula": f"{gain} * s"}, "w": "s^2"},
            dose=[{"state": "s", "amount": dose, "time": lag, **self.by_chance(duration=0.5)}],
            **self.by_chance(event=[{"when": "t >= 0.7", "set": {"s": "s / 2"}}]),
        )
        self.measure(["y", "w"], TIMES[:4])
        family = {"name": self.names(1)[0], "cost": 1 / 3, "levels": {dose: [1 / 3, 0.33333334, 2]}}
        self.sections |= self.by_chance(experiment=[family]) or self.by_chance(
            uncertainty={"ranges": {k: [0.1, 0.3]}, "count": 2}
        )

    def add_options(self):
        first, second = self.measurements[:2]
        self.sections["prior"] = {"diagonal": 0.01} | self.by_chance(
            std={self.parameters[-1]: self.number()}, file=self.matrix(self.parameters[::-1])
        )
        self.sections["solve"] = {"budgets": [5], "criterion": str(self.rng.choice(["D", "A"]))}
        self.sections |= self.by_chance(
            title=self.names(1)[0],
            units={"time": "h", "currency": "€"},
            installation=[{"name": self.names(1)[0], "cost": 1 / 7, "measurements": [first, second]}],
            criteria={"scales": {self.parameters[0]: self.number()}},
        )

    def build(self):
        return measopt.Study(**self.sections)


def saved(study, directory, name):
    (directory / name).mkdir()
    study.save(directory / name / "study.toml")
    return directory / name / "study.toml"


def answer(study):
    [result] = measopt.solve(study)
    frame = study.sensitivities()
    return (
        study.title,
        study.parameters,
        list(frame.columns),
        frame.to_csv(),
        result.plan,
        result.fim.tolist(),
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", SEEDS)
def test_each_route_gives_the_same_answer(seed, run, workspace):
    given = RandomStudy(seed)
    study = given.build()
    assert study.parameters == given.parameters
    if given.rows:
        frame = study.sensitivities()
        assert list(dict.fromkeys(frame.iloc[:, 0])) == list(given.rows)
        assert (frame.iloc[:, -len(given.parameters) :].to_numpy() == np.vstack([*given.rows.values()])).all()
    path = saved(study, workspace, "first")
    loaded = measopt.load(path)
    routes = {
        "save": loaded,
        "save again": measopt.load(saved(loaded, workspace, "second")),
        "to_dict": measopt.Study(**study.to_dict()),
        "to_dict of a file": measopt.Study(**loaded.to_dict()),
        "pickle": pickle.loads(pickle.dumps(study)),
        "pickle of a file": pickle.loads(pickle.dumps(loaded)),
        "copy": copy.deepcopy(study),
    }
    if given.rows:
        routes["frame"] = measopt.Study(**given.sections | {"sensitivities": study.sensitivities()})
    expected = answer(study)
    for route, other in routes.items():
        assert answer(other) == expected, route
    [result] = measopt.solve(study)
    assert run.json("solve", path)["results"][0]["fim"] == result.fim.tolist()
    result.save_schedule(workspace / "plan.csv")
    scored = measopt.evaluate(loaded, workspace / "plan.csv")
    assert (scored.objective, scored.cost) == pytest.approx((result.objective, result.cost), rel=1e-12)


def test_a_file_that_a_cell_names_goes_with_its_study(workspace):
    (workspace / "errors").mkdir()
    (workspace / "errors" / "drift.csv").write_text(",0,1,2\n0,2,1,0\n1,1,2,1\n2,0,1,2\n")
    (workspace / "list.csv").write_text("output,time_covariance\ny,errors/drift.csv\n")
    (workspace / "s.toml").write_text(
        'format = 1\nsensitivities.file = "q.csv"\ncandidates = { file = "list.csv", kind = "sensor" }'
    )
    study = measopt.load(workspace / "s.toml")
    rows = np.array([[1, 0], [1, 1], [1, 2]])
    exact = rows.T @ np.linalg.solve([[2, 1, 0], [1, 2, 1], [0, 1, 2]], rows)
    copies = measopt.load(saved(study, workspace, "copy")), measopt.Study(**study.to_dict())
    for other in (*copies, pickle.loads(pickle.dumps(study))):
        assert measopt.solve(other, budget=1).fim == pytest.approx(exact)


def test_labels_decide_the_order_of_a_frame():
    frame = pd.DataFrame({"b": [1.0, 2], "a": [3.0, 5]}, index=["q", "p"])
    prior = pd.DataFrame([[4.0, 1], [1, 9]], ["b", "a"], ["b", "a"])
    study = measopt.Study(
        measopt.table(frame, parameters=["a", "b"], outputs=["p", "q"]),
        [measopt.sensor("p", std=1)],
        prior={"file": measopt.matrix(prior, ["a", "b"])},
    )
    assert measopt.solve(study, budget=1).fim == pytest.approx(np.array([[9 + 25, 1 + 10], [1 + 10, 4 + 4]]))


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2024-01-01", periods=2, freq="h"),
        pd.date_range("2024-01-01", periods=2, freq="h", tz="UTC"),
        pd.Series(pd.to_timedelta([1, 2], "h")),
        pd.period_range("2024-01", periods=2, freq="M"),
        np.array([1, 2], "timedelta64[ns]"),
        [pd.Timedelta(hours=1), pd.Timedelta(hours=2)],
    ],
)
def test_dates_and_durations_are_no_numbers(times):
    rows = measopt.table({"y": np.eye(2)}, times=[1, 2], parameters=["a", "b"])
    for attempt in (
        lambda: measopt.table({"y": np.eye(2)}, times=times, parameters=["a", "b"]),
        lambda: measopt.differences(lambda p: {"y": [p["a"], 1]}, {"a": 1}, times=times),
        lambda: measopt.Model(times=times, parameters={"a": 1}, outputs={"y": "a"}).simulate(),
        lambda: measopt.Study(rows, [measopt.sample("y", std=1, required_times=times)]),
    ):
        with pytest.raises(measopt.InputError, match="a date or a duration"):
            attempt()
    with warnings.catch_warnings(action="ignore"), pytest.raises(measopt.InputError):
        measopt.Study(pd.DataFrame({"output": "y", "time": times, "a": [1, 2]}), [measopt.sample("y", std=1)])
