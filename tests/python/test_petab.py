"""Converted PEtab problems against closed forms."""

import math
import tomllib

import measopt
import numpy as np
import pytest
from conftest import ROOT
from sbml_text import Sbml, decay
from scipy.optimize import minimize_scalar

LN10 = math.log(10)
YAML = (ROOT / "examples" / "petab" / "problem.yaml").read_text()
OBSERVABLES = "observableId,observableFormula,noiseFormula"
PARAMETERS = "parameterId,parameterScale,nominalValue,estimate"
MEASUREMENTS = "observableId,simulationConditionId,time"
SETTLED = "observableId,preequilibrationConditionId,simulationConditionId,time"
TABLES = {
    "conditions": "conditionId|c",
    "observables": f"{OBSERVABLES}|y,A,1",
    "parameters": f"{PARAMETERS}|k,lin,0.25,1",
    "measurements": f"{MEASUREMENTS}|y,c,2",
}


@pytest.fixture
def convert(tmp_path):
    """In a table, '|' ends a row, ',' a cell, and '~' stands for a comma."""

    def to_study(model=None, yaml=YAML, options=None, **tables):
        (tmp_path / "model.xml").write_text((model or decay()).text)
        (tmp_path / "problem.yaml").write_text(yaml)
        for name, text in (TABLES | tables).items():
            (tmp_path / f"{name}.tsv").write_text(text.translate(str.maketrans("|,~", "\n\t,")))
        (tmp_path / "study.toml").unlink(missing_ok=True)
        measopt.convert(tmp_path / "problem.yaml", tmp_path / "study.toml", **options or {})
        return measopt.load(tmp_path / "study.toml")

    return to_study


def close(values):
    return pytest.approx(np.array(values), rel=1e-5, abs=1e-9)


def values_of(study):
    return study.sensitivities(values=True)["value"].to_numpy()


def jacobian(function, point):
    return np.array([function(*(point + 1e-30j * unit)).imag / 1e-30 for unit in np.eye(len(point))]).T


def test_the_information_of_all_rows(convert):
    rows = [
        (1, "gain", 0.1),
        (1, "gain", 0.1),
        (1, "gain", 0.3),
        (1, "2", 0.1),
        (3, "gain", "sigma"),
        (0, "gain", 0.2),
    ]
    study = convert(
        decay(idle=1),
        conditions="conditionId,A|c,|d,a0",
        observables=f"{OBSERVABLES},observableTransformation|y,observableParameter1_y * A + base,"
        "noiseParameter1_y * sqrt(y),lin|z,A,sigma,log10|w,A + base,2 * sigma,log",
        parameters=f"{PARAMETERS}|k,log10,0.25,1|gain,log,4,1|base,lin,0,1|a0,log10,7,1|sigma,lin,0.5,1|idle,lin,1,1",
        measurements=f"{MEASUREMENTS},observableParameters,noiseParameters|z,d,2|z,d,2|w,d,4|"
        + "|".join(f"y,c,{time},{gain},{noise}" for time, gain, noise in rows),
    )

    def predictions(log10_k, ln_gain, base, log10_a0):
        def a(start, time):
            return start * np.exp(-(10**log10_k) * time)

        y = [(np.exp(ln_gain) if gain == "gain" else 2) * a(3, time) + base for time, gain, _ in rows]
        return np.array([*[np.log10(a(10**log10_a0, 2))] * 2, np.log(a(10**log10_a0, 4) + base), *y])

    point = np.array([math.log10(0.25), math.log(4), 0, math.log10(7)])
    noises = [0.5 if noise == "sigma" else noise for *_, noise in rows]
    weighted = (
        jacobian(predictions, point) / np.r_[0.5, 0.5, 1, noises * np.sqrt(predictions(*point)[3:])][:, None]
    )
    result = measopt.solve(study, budget=100)
    assert study.parameters == ["k", "gain", "base", "a0"]
    assert result.cost == 9
    assert result.fim == close(weighted.T @ weighted)
    assert "prior" not in study.to_dict()


def supplied():
    """A' = u − k·A, with a bystander B."""
    model = decay(u=1).reaction("supply", "cell * u", made={"A": 1}).species("B", initialConcentration=9)
    return model.start("B", "10 * u")


@pytest.mark.parametrize(
    ("before", "during", "start", "supply", "bystander"),
    [
        ("2,,", ",,", 8, 1, 20),
        (",,", "2,,", 4, 2, 10),
        ("k,,5", "2,,", 1, 2, 5),
        ("2,100,5", "k,NaN,6", 8, 0.25, 6),
        ("2,,", "2,k,", 0.25, 2, 20),
    ],
)
def test_pre_equilibration(convert, before, during, start, supply, bystander):
    study = convert(
        supplied(),
        conditions=f"conditionId,u,A,B|first,{before}|c,{during}",
        observables=f"{OBSERVABLES}|y,A,1|z,B,1",
        measurements=f"{SETTLED}|y,first,c,0|y,first,c,2|y,first,c,inf|z,first,c,2",
    )
    rest = supply / 0.25
    assert values_of(study) == close([start, rest + (start - rest) * math.exp(-0.5), rest, bystander])


def test_a_parameter_may_act_only_before_the_start_or_not_at_all(convert):
    study = convert(
        supplied(),
        conditions="conditionId,u|first,early|c,0|unused,never",
        parameters=f"{PARAMETERS}|k,lin,0.25,0|early,lin,2,1|never,lin,1,1",
        measurements=f"{SETTLED}|y,first,c,2|y,,c,2",
    )
    assert study.parameters == ["early"]
    assert study.sensitivities()["early"].to_numpy() == close([4 * math.exp(-0.5), 0])


def test_an_event_fires_during_a_pre_equilibration_and_not_again_at_the_start(convert):
    """On its way from 3 to 4, A passes 3.5, which doubles the supply. It then rests at 2 / k."""
    model = supplied().event("A > 3.5", {"u": "2 * u"}, was_true=False)
    study = convert(model, measurements=f"{SETTLED}|y,c,c,0|y,c,c,2")
    assert values_of(study) == close([8, 8])
    assert study.sensitivities()["k"].to_numpy() == close([-2 / 0.25**2] * 2)


@pytest.mark.parametrize(
    "tables",
    [
        {"conditions": ",conditionId|0,c", "measurements": f"Unnamed: 0,{MEASUREMENTS}|0,y,c,2"},
        {"measurements": f"{MEASUREMENTS}|1,y,c,2"},
        {"conditions": "conditionId,A|c,NA", "measurements": f"{SETTLED},noiseParameters|y,NA,c,2,#N/A"},
        {"conditions": "conditionId,A|c,A"},
        {"measurements": f"{MEASUREMENTS},measurementType,datasetID|y,c,2,quantitative,first"},
    ],
)
def test_what_other_tools_add_to_a_table_changes_nothing(convert, tables):
    assert values_of(convert(**tables)) == close([3 * math.exp(-0.5)])


def test_a_condition_reaches_what_starts_from_it(convert):
    model = (
        Sbml(k=1, total=None)
        .species("A")
        .species("B", initialAmount=8)
        .start("total", "A + B")
        .rate("A", "k * total")
    )
    study = convert(
        model,
        conditions="conditionId,cell,A,extra,other|c,2,1,100,5",
        observables=f"{OBSERVABLES}|y,A + extra,1|unmeasured,other,1",
    )
    assert values_of(study) == close([1 + 0.25 * 5 * 2 + 100])


def test_formulas(convert):
    formulas = {
        "-k^2 + 2^3^2 + 2**-1 - (1 - k) - 8 / 4 / 2": 510.6875,
        "log(k) + log(8~ 2) + log10(100) + log2(4) + ln(1) + time": math.log(0.25) + 9,
        "piecewise(1~ k - 0.25~ 2~ k > 0 && !(k >= 1)~ 3) + sign(-k) + max(k~ 1e-1)": 1.25,
    }
    study = convert(
        observables=OBSERVABLES + "".join(f"|y{n},{formula},1" for n, formula in enumerate(formulas)),
        measurements=MEASUREMENTS + "".join(f"|y{n},c,2" for n in range(len(formulas))),
    )
    assert values_of(study) == close(list(formulas.values()))


@pytest.mark.parametrize(
    ("scale", "kind", "information"),
    [
        ("lin", "normal", 100),
        ("log10", "parameterScaleNormal", 100),
        ("log", "parameterScaleNormal", 100),
        ("log10", "normal", 100 * (0.25 * LN10) ** 2),
        ("lin", "logNormal", 100 / 0.25**2),
        ("log10", "logNormal", 100 * LN10**2),
        ("log10", "uniform", 0),
    ],
)
@pytest.mark.filterwarnings("error")
def test_priors(convert, scale, kind, information):
    study = convert(
        parameters=f"{PARAMETERS},objectivePriorType,objectivePriorParameters|k,{scale},0.25,1,{kind},0;0.1"
    )
    row = 6 * math.exp(-0.5) * {"lin": 1, "log": 0.25, "log10": 0.25 * LN10}[scale]
    assert measopt.solve(study, budget=1).fim == close([[row**2 + information]])


DOUBTED = {
    "laplace noise": {"observables": f"{OBSERVABLES},noiseDistribution|y,A,1,laplace"},
    "laplace prior": {
        "parameters": f"{PARAMETERS},objectivePriorType,objectivePriorParameters|k,lin,1,1,laplace,0;1"
    },
    "u is 0": {"model": supplied(), "parameters": f"{PARAMETERS}|k,lin,1,1|u,log,0,1"},
    "uses K": {"parameters": f"{PARAMETERS}|k,lin,1,1|K,lin,1,1"},
    "initial assignment": {"model": decay().start("k", "2")},
    "'weight'": {"measurements": f"{MEASUREMENTS},weight|y,c,2,4"},
    "'NA' in the column": {"model": decay(NA=2), "conditions": "conditionId,A|c,NA"},
    "time is above 2": {"model": decay().event("2 < time", {"A": "1"})},
    "depends on time": {
        "model": decay().event("time >= 1", {"A": "1"}),
        "measurements": f"{SETTLED}|y,c,c,2",
    },
}


@pytest.mark.parametrize("named", DOUBTED)
def test_a_doubt_is_a_warning_that_stays_in_the_study(convert, tmp_path, named):
    with pytest.warns(UserWarning, match=named):
        convert(**DOUBTED[named])
    text = (tmp_path / "study.toml").read_text()
    assert named in text.replace("\n# ", " ")
    assert str(tmp_path) not in text


REFUSED = {
    "problem.yaml: PEtab format_version 2.0.0": {"yaml": YAML.replace("version: 1", "version: 2.0.0")},
    "problem.yaml:.*YAML": {"yaml": "format_version: [1"},
    "is a URL": {"yaml": YAML.replace("model.xml", "'file:///model.xml'")},
    "absent.tsv: .*can't be read": {"yaml": YAML.replace("conditions.tsv", "absent.tsv")},
    "several sbml_files": {"yaml": YAML.replace("model.xml", "model.xml, model.xml")},
    "observables.tsv:2: .*no formula": {"observables": f"{OBSERVABLES}|y,__import__('os').getcwd(),1"},
    "observables.tsv:2: .*'a' is neither": {"observables": f"{OBSERVABLES}|y,a,1"},
    "observables.tsv:2: .*noise is 0": {"observables": f"{OBSERVABLES}|y,A,0"},
    "observables.tsv:2: .*'cauchy'": {"observables": f"{OBSERVABLES},noiseDistribution|y,A,1,cauchy"},
    "observables.tsv:1: .*'observableTransformation'": {
        "observables": f"{OBSERVABLES},observabletransformation|y,A,1,log"
    },
    "measurements.tsv:2: .*noiseParameter1_y has no value": {
        "observables": f"{OBSERVABLES}|y,A,noiseParameter1_y"
    },
    "measurements.tsv:2: .*0 placeholder": {"measurements": f"{MEASUREMENTS},noiseParameters|y,c,2,0.1"},
    "measurements.tsv:4: .*'1,5' is no time": {"measurements": f"{MEASUREMENTS}|y,c,2||y,c,1~5"},
    "measurements.tsv:2: .*'C' is unknown": {"measurements": f"{MEASUREMENTS}|y,C,2"},
    "measurements.tsv:1: .*tabs": {"measurements": "observableId~simulationConditionId~time|y~c~2"},
    "conditions.tsv:2: column 'K'": {"conditions": "conditionId,K|c,1"},
    "conditions.tsv:2: .*also in the parameter table": {"conditions": "conditionId,k|c,1"},
    "conditions.tsv:3: .*also at": {"conditions": "conditionId|c|c"},
    "conditions.tsv:2: .*a rule": {"model": decay(u=None).rule("u", "A"), "conditions": "conditionId,u|c,1"},
    "model.xml:.*'u' has no finite value.*condition 'c'": {
        "model": decay(u=None).start("A", "u"),
        "conditions": "conditionId,u|c,|d,1",
    },
    "parameters.tsv:2: .*best guess": {"parameters": f"{PARAMETERS}|k,lin,,1"},
    "parameters.tsv:2: .*no logarithm": {"parameters": f"{PARAMETERS}|k,log,-1,1"},
    "parameters.tsv:2: .*'gamma'": {"parameters": f"{PARAMETERS},objectivePriorType|k,lin,1,1,gamma"},
    "no estimated parameter": {"parameters": f"{PARAMETERS}|k,lin,1,0"},
    "measurements.tsv:2: .*'ordinal' is not": {
        "measurements": f"{MEASUREMENTS},measurementType|y,c,2,ordinal"
    },
    "measurements.tsv:2: column 'censoringBounds'": {
        "measurements": f"{MEASUREMENTS},censoringBounds|y,c,2,1"
    },
    "conditions.tsv:2: .*no heading": {"conditions": "conditionId,|c,1.5"},
    "conditions.tsv:2: .*'A' changes during a run": {"model": supplied(), "conditions": "conditionId,u|c,A"},
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_fault_is_refused_with_its_place(convert, tmp_path, message):
    with pytest.raises(measopt.InputError, match=message):
        convert(**REFUSED[message])
    assert not (tmp_path / "study.toml").exists()


def test_a_converted_study_goes_through_every_command(workspace, run):
    measopt.convert(workspace / "examples" / "petab" / "problem.yaml", workspace / "s.toml")
    assert [given["name"] for given in tomllib.loads((workspace / "s.toml").read_text())["experiment"]] == [
        "low",
        "high",
    ]
    assert run.json("check", "s.toml")["undetermined"] == []
    frontier = run.json("frontier", "s.toml", "--report", "r.html")["results"]
    assert [result["cost"] for result in frontier] == list(range(3, 12))
    run("solve", "s.toml", "--budgets", 9, "--schedule", "plan.csv")
    assert run.json("evaluate", "s.toml", "plan.csv")["efficiency"] == pytest.approx(1)
    measopt.load(workspace / "s.toml").save(workspace / "again.toml")
    assert run("sensitivities", "again.toml").stdout == run("sensitivities", "s.toml").stdout


BOUNDED = f"{PARAMETERS},lowerBound,upperBound,objectivePriorType,objectivePriorParameters"


def test_with_data_fits_the_measurements_within_bounds_and_priors(convert, tmp_path):
    times, read, noises = (
        np.array([1, 2, 2, 2, 5]),
        np.array([2.9, 2.2, 2.0, 2.4, 0.9]),
        [0.1, 0.1, 0.1, 0.3, 0.1],
    )
    rows = "|".join(f"y,c,{t},{v},{s}" for t, v, s in zip(times, read, noises, strict=True))
    study = convert(
        options={"with_data": True},
        observables=f"{OBSERVABLES},observableTransformation|y,gain * A,noiseParameter1_y,log",
        parameters=f"{BOUNDED}|k,log10,0.25,1,1e-3,10,parameterScaleNormal,-1;0.2|gain,lin,0.5,1,0,0.6,,",
        measurements=f"{MEASUREMENTS},measurement,noiseParameters|{rows}|y,c,7,,0.1",
    )
    start = values_of(measopt.Study(**study.to_dict() | {"data": None}))[0] / (0.5 * np.exp(-0.25))

    def objective(k):
        return (
            np.sum((np.log(0.6 * start * np.exp(-k * times) / read) / noises) ** 2)
            + ((np.log10(k) + 1) / 0.2) ** 2
        )

    best = minimize_scalar(objective, bounds=(0.01, 1), options={"xatol": 1e-10})
    assert study.estimates == pytest.approx({"k": best.x, "gain": 0.6}, rel=1e-5)
    (tmp_path / "study.toml").unlink()
    with pytest.raises(measopt.InputError, match=r"study-data\.csv: the file exists"):
        measopt.convert(tmp_path / "problem.yaml", tmp_path / "study.toml", with_data=True)


def test_a_prior_from_bounds_is_on_each_parameters_scale(convert):
    study = convert(
        options={"prior_from_bounds": True},
        observables=f"{OBSERVABLES}|y,a * A + b + c,1",
        parameters=f"{BOUNDED}|k,log10,0.25,1,1e-3,10,,|a,lin,1,1,-2,4,,|b,log,1,1,0.5,2,,|c,lin,1,1,0,9,normal,1;0.3",
    )
    spreads = {"k": 4, "a": 6, "b": math.log(4)}
    assert study.to_dict()["prior"]["std"] == pytest.approx(
        {name: own / math.sqrt(12) for name, own in spreads.items()} | {"c": 0.3}
    )


def test_with_data_needs_values_and_writes_nothing_without(convert, tmp_path):
    with pytest.raises(measopt.InputError, match=r"measurements.tsv:2: .*no row has a value to fit"):
        convert(options={"with_data": True})
    assert not list(tmp_path.glob("study*"))
