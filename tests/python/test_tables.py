"""Tables as other programs write them."""

import datetime
import json
import pickle
import unicodedata

import measopt
import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import SMALL

LINE = pd.DataFrame({"output": "y", "time": [0.0, 1.5, 4.0], "a": 1.0, "b": [0.0, 1.5, 4.0]})
PRINTED = "output,time,a,b\ny,0,1,0\ny,1.5,1,1.5\ny,4,1,4\n"


def started(run, workspace, table):
    done = run("init", table)
    (workspace / "new.toml").write_text(done.stdout)
    return done.stderr, run("sensitivities", "new.toml").stdout


@pytest.mark.parametrize(
    "save",
    [
        lambda path: np.savetxt(path, LINE[["time", "a", "b"]], header="t a b"),
        lambda path: np.savetxt(path, LINE[["time", "a", "b"]], header="made today\ntime a b", delimiter=","),
        lambda path: LINE.reset_index().to_csv(path, sep=";", decimal=","),
        lambda path: LINE.to_csv(path, sep=" ", index_label=False),
        lambda path: LINE.set_index("time")[["a", "b"]].rename_axis(None).to_csv(path),
        lambda path: path.write_text(LINE.to_string()),
    ],
)
def test_init_keeps_the_times_of_an_export(run, workspace, save):
    save(workspace / "saved.txt")
    account, printed = started(run, workspace, "saved.txt")
    assert printed == PRINTED
    assert "'a' and 'b': parameter" in account


def test_init_finds_where_each_output_starts(run, workspace):
    (workspace / "two.csv").write_text("time,a\n0.5,1\n2,3\n0.5,4\n2,7\n")
    assert started(run, workspace, "two.csv")[1] == "output,time,a\ny1,0.5,1\ny1,2,3\ny2,0.5,4\ny2,2,7\n"


def test_check_gives_each_role_and_what_was_skipped(run, workspace):
    (workspace / "q.csv").write_text("Run 3\n,output,t,a,Note\n,,min,-,\n0,y,1,2,fine\n")
    text = run("check", "small.toml").stdout
    for part in (
        "1, no heading: row numbers",
        "3, 't': time, in min",
        "5, 'Note': remarks",
        "line 1, above",
        "line 3, units",
    ):
        assert part in text
    (table,) = run.json("check", "small.toml")["tables"]
    assert [column["role"] for column in table["columns"]][1:4] == ["output", "time", "parameter"]


@pytest.fixture
def book(workspace):
    """pandas merges the cells of a repeated index."""
    with pd.ExcelWriter(workspace / "book.xlsx") as writer:
        LINE.set_index(["output", "time"]).to_excel(writer, sheet_name="Q 1", startrow=2, startcol=1)
        pd.DataFrame({"measurement": "lab", "time": [0, 4]}).to_excel(writer, sheet_name="Plan")
    (workspace / "small.toml").write_text(SMALL.replace("q.csv", "book.xlsx#Q 1"))
    return workspace / "book.xlsx"


def test_any_table_may_be_a_sheet(run, workspace, book):
    assert run("sensitivities", "small.toml").stdout == PRINTED == started(run, workspace, "book.xlsx#Q 1")[1]
    assert run.json("evaluate", "small.toml", "book.xlsx#Plan")["efficiency"] == pytest.approx(1)
    assert "the sheets Q 1 and Plan" in run.refusal("init", book)
    assert "did you mean 'Plan'" in run.refusal("init", "book.xlsx#Plna")
    assert "is an input" in run.refusal("solve", "small.toml", "--schedule", book)


def test_a_study_keeps_its_sheets_in_python(run, workspace, book):
    built = measopt.Study(f"{book}#Q 1", [measopt.sample("lab", "y", sample_cost=10, std=0.5)])
    for study in (built, measopt.load(workspace / "small.toml")):
        pickle.loads(pickle.dumps(study)).save(workspace / "saved.toml")
        assert run("sensitivities", "saved.toml").stdout == PRINTED
        assert measopt.evaluate(study, f"{book}#Plan").efficiency == pytest.approx(1)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (datetime.time(8, 30), "'8:30' is a clock time"),
        (datetime.date(2024, 5, 3), "elapsed"),
        (datetime.timedelta(hours=30), "elapsed"),
        ("=1+1", "never calculated"),
        ("#DIV/0!", "ends in the error #DIV/0!"),
        (True, "not a number"),
    ],
)
def test_a_cell_that_only_looks_like_a_number_is_refused(run, workspace, value, expected):
    saved = openpyxl.Workbook()
    for row in (["output", "time", "a"], ["y", 1, 2], ["y", value, 3], ["y", 2, 3]):
        saved.active.append(row)
    saved.active["B2"].number_format = '0.0" h";[Red]0.0'
    saved.save(workspace / "one.xlsx")
    message = run.refusal("init", "one.xlsx")
    assert "one.xlsx:3: column 2" in message
    assert expected in message


def test_budgets_that_could_be_thousands_get_a_warning(run, workspace):
    assert "write 1500" in run("solve", "small.toml", "--budgets", "1,500").stderr
    (workspace / "small.toml").write_text(SMALL.replace("[20]", "[1,500]"))
    assert "small.toml:11: the budget 1,500" in run("solve", "small.toml").stderr


def test_control_characters_never_reach_the_terminal(run, workspace):
    evil, spelled = "\x1b[2J\x9b\x7f\u202e", r"\u001b[2J\u009b\u007f\u202e"
    (workspace / "q.csv").write_text(f"{evil}\noutput,time,a{evil},A{evil}\ny,0,1,0\ny,1,1,1\n")
    (workspace / "small.toml").write_text(f'title = "{spelled}"\n' + SMALL.replace("lab", spelled))
    (workspace / "bad.toml").write_text(SMALL.replace('"y"', f'"{spelled}"'))
    done = [
        run("solve", "small.toml", "--schedule", "plan.csv"),
        run("solve", "small.toml", "--budgets", "10,20", "--schedule", "/dev/stdout"),
        *(run(command, "small.toml") for command in ("check", "frontier", "sensitivities")),
        run("evaluate", "small.toml", "plan.csv"),
        run("init", "q.csv"),
        run("check", "bad.toml", status=2),
        run("solve", "small.toml", "--json"),
    ]
    for text in (each.stdout + each.stderr for each in done):
        assert spelled in text
        assert {letter for letter in text if unicodedata.category(letter)[0] == "C"} == {"\n"}
    assert json.loads(done[-1].stdout)["results"][0]["plan"][0]["measurement"] == evil
