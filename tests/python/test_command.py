import contextlib
import csv
import json
import math
import os
import pty
import resource
import signal
import subprocess
from pathlib import Path

import highspy
import pytest
from conftest import PROGRAM, SMALL


def test_the_answer_for_a_straight_line(run):
    (result,) = run.json("solve", "small.toml")["results"]
    assert result["plan"] == [{"measurement": "lab", "times": [0, 2]}]
    assert result["objective"] == pytest.approx(math.log(64))
    assert result["standard_errors"] == pytest.approx([0.5, 0.125**0.5])
    assert "Sample lab at t = 0 and 2." in run("solve", "small.toml").stdout


def test_budgets_come_back_in_the_order_asked(run):
    results = run.json("solve", "small.toml", "--budgets", "30,10,20")["results"]
    assert [(r["budget"], r["status"]) for r in results] == [
        (30, "optimal"),
        (10, "unidentifiable"),
        (20, "optimal"),
    ]
    assert [r["budget"] for r in run.json("solve", "small.toml", "--budgets", "20:40:10")["results"]] == [
        20,
        30,
        40,
    ]


def test_no_plan_is_exit_status_one(run):
    assert "undetermined" in run("solve", "small.toml", "--budgets", 10, status=1).stdout


def test_a_study_may_have_a_byte_order_mark_and_windows_line_ends(run, workspace):
    (workspace / "saved.toml").write_text(SMALL, encoding="utf-8-sig", newline="\r\n")
    assert run("solve", "saved.toml").stdout == run("solve", "small.toml").stdout


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("q.csv", "gone.csv", ["small.toml:3", "gone.csv", "check the name"]),
        ("sample_cost", "sample_cots", ["small.toml:8", "did you mean 'sample_cost'"]),
        ('"y"', '"yy"', ["small.toml:6", "did you mean 'y'"]),
        ("= 10", "= -10", ["small.toml:8", "not negative"]),
        ("= 10", '= "10"', ["small.toml:8", "without quotes"]),
        ("0.5", "nan", ["small.toml:9", "finite"]),
        ("0.5", "-0.5", ["small.toml:9", "above 0"]),
        ("std = 0.5", "", ["small.toml:4", "add std"]),
        ("0.5", "0,5", ["small.toml:9", "decimals have a point"]),
        ("format = 1", "format = 2", ["small.toml:1", "upgrade"]),
        ("[20]", "{ start = 0, stop = 10, step = 3 }", ["small.toml:11", "stop at 9 or 12"]),
        ("[solve]", '[solve]\ncriterion = "Ds"', ["small.toml:", "add interest"]),
        (
            '"q.csv"',
            '"short.csv"\nlayout = "stacked"\noutputs = ["y"]\ntimes = [1, 2]',
            ["short.csv:2", "need 2"],
        ),
        ("std = 0.5", 'time_covariance = "skew.csv"', ["skew.csv:3", "not symmetric"]),
        ("std = 0.5", '[errors]\ncovariance = "flat.csv"', ["flat.csv:3", "not positive definite"]),
    ],
)
def test_bad_input_names_the_file_the_line_and_the_cure(run, workspace, old, new, expected):
    (workspace / "short.csv").write_text(",a\n0,1\n")
    (workspace / "skew.csv").write_text(",0,1\n0,1,0.1\n1,0.2,1\n")
    (workspace / "flat.csv").write_text(",lab,b\nlab,1,1\nb,1,1\n")
    (workspace / "small.toml").write_text(SMALL.replace(old, new))
    message = run.refusal("solve", "small.toml")
    assert all(part in message for part in expected), message


@pytest.mark.parametrize(
    "flags",
    [
        "--budgets=-1",
        "--budgets=1,000",
        "--budgets=1:2",
        "--criterion=Z",
        "--gap=-1",
        "--threads=0",
        "--time-limit=nan",
        "--nope",
    ],
)
def test_bad_flags_are_refused(run, flags):
    assert run.refusal("solve", "small.toml", flags).startswith("measopt: ")


def test_a_time_limit_gives_the_plan_so_far(run, hard):
    (result,) = run.json("solve", hard, "--time-limit", 0.2)["results"]
    assert result["status"] == "time_limit"
    assert result["bound"] > result["objective"]
    assert result["cost"] == 450


def test_a_terminal_shows_progress_and_ctrl_c_gives_the_plan_so_far(hard):
    reader, terminal = pty.openpty()
    command = [PROGRAM, "solve", hard, "--json", "--time-limit", "60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        assert b"budget 450" in os.read(reader, 200)
        process.send_signal(signal.SIGINT)
        (result,) = json.load(process.stdout)["results"]
    os.close(reader)
    assert (process.returncode, result["status"]) == (0, "interrupted")
    assert result["bound"] > result["objective"]


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
@pytest.mark.parametrize(
    "flags", [[], ["--information", "pairwise"], ["--information", "pairwise", "--relax"]]
)
def test_another_solver_finds_the_same_optimum(run, workspace, reactor, name, flags):
    run("export", reactor, "--budget", 4700, "--output", name, *flags)
    (result,) = run.json("solve", reactor, "--budgets", 4700, "--criterion", "trace", *flags)["results"]
    highs = highspy.Highs()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(workspace / name))
    highs.run()
    optimum = highs.getInfo().objective_function_value
    assert (-optimum if name.endswith("mps") else optimum) == pytest.approx(result["objective"], rel=1e-7)
    assert "sample_CA_manual_at_7.5" in highs.getLp().col_names_


def test_a_schedule_is_in_order_of_time_and_evaluates_as_optimal(run, workspace, reactor):
    run("solve", reactor, "--budgets", 2200, "--schedule", "plan.csv")
    times = [float(row["time"]) for row in csv.DictReader((workspace / "plan.csv").read_text().splitlines())]
    assert len(times) == 4
    assert times == sorted(times)
    assert run.json("evaluate", reactor, "plan.csv")["efficiency"] == pytest.approx(1)


def test_evaluate_names_broken_limits(run, workspace, reactor):
    (workspace / "plan.csv").write_text("measurement,time\nCA online,\nCA manual,7.5\nCB manual,15\n")
    broken = " ".join(run.json("evaluate", reactor, "plan.csv")["broken_limits"])
    assert "min_interval" in broken
    assert "at most 1" in broken


@pytest.mark.parametrize(
    "table", ['output,time,a,b\n"y ""1""",0,1,0\n"y ""1""",1,1,1\n', ",a,b\n0,1,0\n1,1,1\n"]
)
def test_a_starter_study_solves(run, workspace, table):
    (workspace / "data.csv").write_text(table)
    run("init", "data.csv", "--output", "examples/new.toml")
    assert run.json("solve", "examples/new.toml")["results"][0]["objective"] == pytest.approx(0)
    assert "exists" in run.refusal("init", "data.csv", "--output", "examples/new.toml")


def test_a_model_without_measurements_gives_sensitivities_but_no_plan(run, workspace):
    (workspace / "bare.toml").write_text(
        'format = 1\n[model]\ntimes = [2]\nparameters = { a = 3 }\n[model.outputs]\ny = "a * t"\n'
    )
    assert run("sensitivities", "bare.toml").stdout == "output,time,a\ny,2,6\n"
    for command in (["solve", "--budgets", 1], ["check"], ["frontier"], ["export", "--budgets", 1]):
        assert "bare.toml: there is nothing to measure" in run.refusal(*command, "bare.toml")


def test_printed_sensitivities_read_back_unchanged(run, workspace, reactor):
    printed = run("sensitivities", reactor).stdout
    (workspace / "q.csv").write_text(printed)
    (workspace / "small.toml").write_text(SMALL.replace('"y"', '"CA"'))
    assert run("sensitivities", "small.toml").stdout == printed


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "log"])
def test_an_output_to_an_open_stream_keeps_what_it_holds(run, workspace, name):
    (workspace / "log").write_text("earlier\n")
    with (workspace / "log").open("a") as log:
        run("solve", "small.toml", "--schedule", name, stdout=log)
    text = (workspace / "log").read_text()
    assert text.startswith("earlier\nCriterion D")
    assert text.endswith("time,measurement,action\n0,lab,sample\n2,lab,sample\n")


def test_an_output_goes_through_links_and_pipes(run, workspace):
    expected = run("sensitivities", "small.toml").stdout
    (workspace / "dangling").symlink_to("new.csv")
    (workspace / "old.csv").write_text("a longer text " * 50)
    (workspace / "twin").hardlink_to(workspace / "old.csv")
    for link, target in ("dangling", "new.csv"), ("twin", "old.csv"):
        run("sensitivities", "small.toml", "--output", link)
        assert (workspace / target).read_text() == expected
    assert (workspace / "dangling").is_symlink()
    assert run("sensitivities", "small.toml", "--output", "/dev/stdout").stdout == expected
    os.mkfifo(workspace / "pipe")
    reader = os.open(workspace / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    run("sensitivities", "small.toml", "--output", "pipe")
    assert os.read(reader, 1000).decode() == expected
    os.close(reader)
    (workspace / "loop").symlink_to("loop")
    assert "mend the link" in run.refusal("sensitivities", "small.toml", "--output", "loop")


@pytest.mark.parametrize("target", ["small.toml", "./q.csv", "link.csv"])
def test_an_output_never_replaces_an_input(run, workspace, target):
    (workspace / "link.csv").symlink_to("q.csv")
    before = (workspace / target).read_text()
    assert "is an input" in run.refusal("solve", "small.toml", "--report", target)
    assert (workspace / target).read_text() == before


def test_a_failed_write_leaves_the_old_file_whole(run, workspace):
    (workspace / "report.html").write_text("old")
    before = set(workspace.iterdir())
    done = run(
        "solve",
        "small.toml",
        "--report",
        "report.html",
        status=2,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert "can't be written" in done.stderr
    assert "Sample lab" in done.stdout
    assert (workspace / "report.html").read_text() == "old"
    assert set(workspace.iterdir()) == before


def test_a_full_disk_and_a_closed_pipe_are_clean_errors(run):
    reader, closed = os.pipe()
    os.close(reader)
    with Path("/dev/full").open("w") as full, contextlib.closing(os.fdopen(closed, "w")) as pipe:
        for output in (full, pipe):
            assert "can't be written" in run.refusal("solve", "small.toml", stdout=output)
