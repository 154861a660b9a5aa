import itertools
import pickle
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import measopt
import numpy as np
import pandas as pd
import pytest

matplotlib.use("Agg")
PLACES = np.random.default_rng(3).uniform(0, 10, (14, 2))
ROWS = np.column_stack([np.ones(14), np.sin(PLACES / 4)])
STDS = np.linspace(0.1, 0.3, 14)
NAMES = ["level", "east", "north"]
SETTINGS = {"limits": {"min_distance": 2.5}, "errors": {"correlation_length": 3}}


def test_arrays_frames_and_functions_give_what_enumeration_gives(run, workspace):
    distances = np.linalg.norm(PLACES[:, None] - PLACES, axis=2)
    covariance = np.exp(-distances / 3) * np.outer(STDS, STDS)
    best = max(
        np.linalg.slogdet(ROWS[own].T @ np.linalg.solve(covariance[np.ix_(own, own)], ROWS[own]))[1]
        for own in map(list, itertools.combinations(range(14), 4))
        if all(distances[pair] >= 2.5 for pair in itertools.combinations(own, 2))
    )
    frame = pd.DataFrame(PLACES, columns=["x", "y"]).assign(std=STDS, kind="sensor", install_cost=1)
    arrays = measopt.sites(PLACES, install_cost=1, std=STDS)
    linear = measopt.differences(lambda p: dict(enumerate(ROWS @ list(p.values()))), dict.fromkeys(NAMES, 1))
    for rows, candidates in (
        (measopt.table(ROWS, parameters=NAMES), arrays),
        (pd.DataFrame(ROWS, columns=NAMES), frame),
        (linear, arrays),
    ):
        study = pickle.loads(pickle.dumps(measopt.Study(rows, candidates=candidates, **SETTINGS)))
        assert measopt.solve(study, 4).objective == pytest.approx(best)
        study.save(workspace / "saved.toml")
        assert run.json("solve", "saved.toml", "--budgets", 4)["results"][0]["objective"] == pytest.approx(
            best
        )


def test_the_plot_and_the_report_map_the_chosen_sites(tmp_path):
    rows = measopt.table(ROWS, parameters=NAMES)
    result = measopt.solve(
        measopt.Study(rows, candidates=measopt.sites(PLACES, install_cost=1, std=1), **SETTINGS), 4
    )
    chosen = [int(entry.measurement) for entry in result.plan]
    axes = result.plot()
    axes.figure.canvas.draw()
    assert axes.lines[1].get_xydata() == pytest.approx(PLACES[chosen])
    result.save_charts(tmp_path)
    result.save_report(tmp_path / "report.html")
    assert "4 of 14 sites are chosen" in (tmp_path / "report.html").read_text()
    marks = {
        int(mark[0].text): complex(float(mark.get("cx")), float(mark.get("cy")))
        for mark in ElementTree.parse(tmp_path / "sites.svg").findall("{*}circle")
    }
    scales = [
        abs(marks[a] - marks[b]) / np.linalg.norm(PLACES[a] - PLACES[b])
        for a, b in itertools.combinations(chosen, 2)
    ]
    ring = ElementTree.parse(tmp_path / "sites.svg").find("{*}g/{*}circle")
    assert scales == pytest.approx([float(ring.get("r")) / 1.25] * 6, rel=0.01)


def test_the_plate_has_the_tables_that_its_script_computes(workspace):
    plate = workspace / "examples" / "plate"
    saved = {path: pd.read_csv(path) for path in plate.glob("*.csv")}
    subprocess.run([sys.executable, plate / "make_tables.py"], check=True)
    for path, frame in saved.items():
        pd.testing.assert_frame_equal(pd.read_csv(path), frame, atol=1e-9)
