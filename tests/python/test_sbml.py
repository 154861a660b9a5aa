"""Converted SBML models against closed forms."""

import math
import subprocess
import sys
import tomllib

import measopt
import numpy as np
import pytest
from sbml_text import Sbml, decay

T = np.arange(1.0, 11)


@pytest.fixture
def convert(tmp_path):
    def to_study(model, encoding="utf-8"):
        (tmp_path / "model.xml").write_text(getattr(model, "text", model), encoding)
        (tmp_path / "study.toml").unlink(missing_ok=True)
        measopt.convert(tmp_path / "model.xml", tmp_path / "study.toml")
        return tomllib.loads((tmp_path / "study.toml").read_text())

    return to_study


@pytest.fixture
def simulate(convert):
    return lambda model: measopt.Model(**convert(model)["model"]).simulate()


def close(values):
    return pytest.approx(values, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("version", [(2, 4), (3, 1)])
def test_reactions_between_compartments(simulate, version):
    model = Sbml(2, version, k=7).compartment("outside", 5).species("A", initialAmount=6)
    model.species("B", compartment="outside", initialConcentration=0)
    model.species("N", initialConcentration=0.5, hasOnlySubstanceUnits=True)
    model.species("E", initialConcentration=2, boundaryCondition=True)
    outputs = simulate(model.reaction("export", "k * E * A", {"A": 2, "E": 1}, {"B": 3, "N": 1}, k=0.1))
    extent = 3 * (1 - np.exp(-0.2 * T))
    assert list(outputs) == ["A", "B", "N"]
    assert outputs["A"].values == close(3 - extent)
    assert outputs["B"].values == close(3 * extent / 5)
    assert outputs["N"].values == close(1 + extent)
    assert outputs["A"].rows[:, 0] == close(-0.2 * T * (3 - extent))


def test_a_catalyst_is_not_rounded_away_by_its_reaction(simulate):
    model = decay().species("P", initialAmount=0).species("B", initialAmount=1)
    model.reaction("fast", "1e18 * A", {"A": 1}, {"A": 1, "P": 1}).reaction(
        "split", "B", {"B": 1}, {"B": 1.25}
    )
    outputs = simulate(model)
    assert outputs["A"].values == close(3 * np.exp(-T / 2))
    assert outputs["B"].values == close(np.exp(T / 4))


def test_a_changing_size_dilutes(simulate):
    model = decay(size=2, g=0.1).rate("cell", "g * cell").event("time >= 4.5", {"cell": "2 * cell"})
    outputs = simulate(model.species("C", initialConcentration=1).rate("C", "0"))
    assert outputs["A"].values == close(3 * np.exp(-0.6 * T) / np.where(T > 4.5, 2, 1))
    assert outputs["C"].values == close(np.where(T > 4.5, 0.5, 1))


def test_an_initial_assignment_sees_the_start_only(simulate):
    model = decay(a=2, twice=None, total=None).start("A", "a^2").rule("twice", "2 * A + time")
    model.start("total", "twice + A").species("B").rule("B", "total - A")
    b = simulate(model)["B"]
    assert b.values == close(12 - 4 * np.exp(-T / 2))
    assert b.rows[:, 1] == close(2 * b.values)


def test_an_algebraic_rule(simulate):
    model = Sbml(k=0.5).species("A", initialAmount=3).species("B", initialAmount=1).rate("A", "-k * A")
    for name in "k", "cell":
        model.model.getElementBySId(name).setConstant(True)
    assert simulate(model.balance("B^2 - A"))["B"].values == close(np.sqrt(3) * np.exp(-T / 4))


def test_functions_bind_their_arguments_at_once(simulate):
    model = (
        decay(x=1, y=4)
        .function("less", "lambda(x, y, x - y)")
        .function("f", "lambda(y, x, less(y, x)^2 / x)")
    )
    assert simulate(model.species("B").rule("B", "f(x + y, y - x)"))["B"].values == close([4 / 3] * 10)


FORMULAS = {
    "-k^2 - (1 - k) / (2 / k) + 2^-k + (-k)^2": -0.125 + 2**-0.5,
    "(k^3)^2 + k^(3^2) - -(k * 2)": 0.5**6 + 0.5**9 + 1,
    "ln(k) + log10(k) + log(3, k) + root(3, k) + sqrt(k)": math.log(0.5)
    * (1 + 1 / math.log(10) + 1 / math.log(3))
    + 0.5 ** (1 / 3)
    + 0.5**0.5,
    "asin(k) + 2 * acos(k) + asinh(k) + acosh(1 + k) + atanh(k) + asec(1 + k)": math.asin(0.5)
    + 2 * math.acos(0.5)
    + math.asinh(0.5)
    + math.acosh(1.5)
    + math.atanh(0.5)
    + math.acos(2 / 3),
    "ceil(k) + 10 * floor(-k) + cot(k) + pi * exponentiale": -9 + 1 / math.tan(0.5) + math.pi * math.e,
    "piecewise(1, k > 1, 2, k < 1 && !(k == 1), 3) + (0 < k < 0.4) + 10 * xor(k > 0, k > 1, true)": 2,
    "max(1, k, 3) + rem(-7, 4) + quotient(-7, 4) + implies(k > 1, false) + 1.1e-3": 0.0011,
    " + ".join(["k"] * 1500): 750,
}


def test_formulas(simulate):
    model = Sbml(version=(3, 2), k=0.5)
    for number, formula in enumerate(FORMULAS):
        model.species(f"y{number}").rule(f"y{number}", formula)
    assert [output.values[0] for output in simulate(model).values()] == close(list(FORMULAS.values()))


@pytest.mark.parametrize(
    ("when", "was_true", "fired"),
    [
        *[(when, True, 0) for when in ("A > 1", "time < 20", "time == 0")],
        *[(when, False, 1) for when in ("A > 1", "time < 20", "time == 0", "time == k - 0.5")],
        *[(when, False, 0) for when in ("time == -1", "time == k - 1")],
    ],
)
def test_an_event_at_the_start(simulate, when, was_true, fired):
    outputs = simulate(decay().event(when, {"A": "2 * A"}, was_true))
    assert outputs["A"].values == close(3 * 2**fired * np.exp(-T / 2))


@pytest.mark.parametrize("when", ["time >= lag", "time == lag", "lag == time"])
def test_an_event_sets_a_switch_at_an_estimated_time(simulate, when):
    model = Sbml(on=0, lag=2.5).species("A", initialAmount=0).rate("A", "piecewise(2, on == 1, 0)")
    a = simulate(model.event(when, {"on": "1"}))["A"]
    assert a.values == close(2 * np.maximum(T - 2.5, 0))
    assert a.rows[:, 0] == close(np.where(T > 2.5, -5, 0))


def test_names_are_data(convert):
    model = Sbml(t=2, t_=3, A_start=5).species("A", initialAmount=1, name='x"\n[prior]\ndiagonal = 1 #')
    model.model.setName('"""\n\\ µ')
    study = convert(model.species("or").start("or", "A").rate("A", "t * t_ * A_start"))
    assert "prior" not in study
    assert study["title"] == '""" \\ µ'
    assert measopt.Model(**study["model"]).simulate()["A"].values == close(1 + 30 * T)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(convert, encoding):
    model = decay()
    model.model.setName("5 µM")
    assert convert(model, encoding)["title"] == "5 µM"


def package(name):
    declaration = f'xmlns:p="http://www.sbml.org/sbml/level3/version1/{name}/version1" p:required="true"'
    return decay().text.replace("<sbml ", f"<sbml {declaration} ")


@pytest.mark.parametrize("version", [(2, 4), (3, 1)])
def test_a_faulty_drawing_is_no_obstacle(simulate, version):
    declaration = (
        'xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1" layout:required="false"'
    )
    text = decay(version=version).text.replace("<sbml ", f"<sbml {declaration} ")
    if version[0] == 2:
        older = 'xmlns:layout_L2="http://projects.eml.org/bcb/sbml/level2" layout_L2:required="false"'
        text = text.replace("<sbml ", f"<sbml {older} ")
    else:
        text = text.replace(
            "</model>", "<layout:listOfLayouts><layout:layout/></layout:listOfLayouts></model>"
        )
    assert simulate(text)["A"].values == close(3 * np.exp(-T / 2))


def marked_as_rate_of():
    model = decay(y=None).function("slope", "lambda(a, NaN)").rule("y", "slope(A)")
    model.model.getFunctionDefinition(0).setAnnotation(
        '<symbols xmlns="http://sbml.org/annotations/symbols" definition="http://en.wikipedia.org/wiki/Derivative"/>'
    )
    return model


REFUSED = {
    "rateOf is not": marked_as_rate_of(),
    "delays are not": decay(y=None).rule("y", "delay(A, 1)"),
    "'e1' has a delay": decay().event("time > 1", {"A": "1"}, delay="2"),
    "'r' is a fast reaction": decay().reaction("r", "A", {"A": 1}, fast=True),
    "priority": decay().event("A < 1", {"A": "2"}, priority="1").event("time > 1", {"A": "3"}, priority="2"),
    "fire at once": decay().event("A < 1", {"A": "2"}).event("A < 1", {"A": "3"}),
    "circular definition: . needs . needs": decay(x=None, y=None).rule("x", "y").rule("y", "k * x"),
    "'k' has no finite value": decay(k=None),
    "'cell' has no finite value": decay(size=None),
    "not valid SBML": decay().rate("A", "1"),
    "'unheard_of'": package("unheard_of"),
    "'qual'": package("qual"),
    "DOCTYPE": decay().text.replace("<sbml ", '<!DOCTYPE sbml [<!ENTITY a "b">]><sbml '),
    "valid SBML": decay().text[:-40],
    "no parameter": Sbml().species("A", initialAmount=1).rate("A", "-A"),
    "empty": "",
}


@pytest.mark.parametrize("named", REFUSED)
def test_what_is_not_covered_is_refused_by_name(convert, tmp_path, named):
    with pytest.raises(measopt.InputError, match=f"model.xml:.*{named}"):
        convert(REFUSED[named])
    assert not (tmp_path / "study.toml").exists()


def test_a_factorial_may_be_of_an_estimated_number(simulate):
    model = Sbml(n=2.5).species("A", initialConcentration=0).rate("A", "factorial(n)")
    assert simulate(model)["A"].values == close(T * math.gamma(3.5))


def test_a_long_chain_of_rules_and_many_events(simulate):
    count = 1500
    model = Sbml(k=0.5, r0=1, **{f"r{k + 1}": None for k in range(count)}).species(
        "A", initialConcentration=0
    )
    for k in range(count):
        model.rule(f"r{k + 1}", f"r{k} + k").event(f"time >= {(k + 0.5) / count}", {"A": "A + 2"})
    assert simulate(model.rate("A", f"r{count}"))["A"].values == close(2 * count + (1 + count * 0.5) * T)


def test_events_that_may_coincide_get_a_warning(convert):
    convert(decay().event("time >= 1", {"A": "A + 1"}).event("time >= 2", {"A": "A + 1"}))
    with pytest.warns(UserWarning, match="'e1' and 'e2' act on each other"):
        convert(decay().event("time >= 1", {"A": "A + 1"}).event("A < 1", {"A": "A + 1"}))


def test_the_command_writes_a_study_that_solves_and_keeps_an_existing_one(workspace, run):
    (workspace / "model.xml").write_text(decay().text)
    command = [sys.executable, "-m", "measopt", "convert", "model.xml", "--output", "s.toml"]
    subprocess.run(command, cwd=workspace, check=True)
    assert run.json("solve", "s.toml")["results"][0]["plan"] == [{"measurement": "A", "times": [2]}]
    (workspace / "s.toml").write_text("edited")
    again = subprocess.run(command, cwd=workspace, capture_output=True, text=True)
    assert (again.returncode, (workspace / "s.toml").read_text()) == (2, "edited")
    assert "s.toml: the file exists" in again.stderr
    assert "python -m measopt convert" in run.refusal("convert", "model.xml")
