"""Opens what each released format saved: a study, with its JSON result, schedule and pickles beside it."""

import json
import pickle

import measopt
import pytest
from conftest import ROOT

each_study = pytest.mark.parametrize(
    "study",
    sorted((ROOT / "tests" / "released").glob("*/*.toml")),
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)


def assert_holds(new, old):
    """Every old key is still there, with its value."""
    if isinstance(old, dict):
        for key in old.keys() - {"seconds", "nodes"}:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-6, abs=1e-6) if isinstance(old, float) else old)


@each_study
def test_a_study_gives_its_saved_result(run, study):
    assert_holds(run.json("solve", study), json.loads(study.with_suffix(".json").read_text()))


@each_study
def test_saved_plans_are_read(run, study):
    for saved in json.loads(study.with_suffix(".json").read_text())["results"]:
        for plan in (study.with_suffix(".json"), study.with_name(f"{study.stem}-schedule.csv")):
            given = run.json("evaluate", study, plan, "--budget", saved["budget"])["given"]
            assert_holds(given, {key: saved[key] for key in ("plan", "objective", "cost")})


@each_study
def test_pickles_open_whole(study, tmp_path):
    saved = pickle.loads(study.with_suffix(".pickle").read_bytes())
    sweep = measopt.solve(saved["study"])
    assert [result.plan for result in saved["sweep"]] == [result.plan for result in sweep]
    assert saved["result"].objective == pytest.approx(sweep[-1].objective)
    assert saved["evaluation"].efficiency == pytest.approx(1)
    assert saved["inspection"].undetermined == []
    has_accuracy = study.parent.name != "format-1" and "model" in saved["study"].to_dict()
    assert (saved["inspection"].accuracy is not None) == has_accuracy
    assert "Proved optimal" in str(saved["result"])
    saved["frontier"].save_report(tmp_path / "report.html")
    assert "<svg" in (tmp_path / "report.html").read_text()
