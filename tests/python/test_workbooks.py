"""Workbooks as libraries save them: each gives the clean table, or a message that names the cause."""

import csv
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from conftest import SMALL

HEADER = ["output", "time", "a", "b"]
ROWS = [["y", 0, 1, 0.1], ["y", 1, 1.5, 1], ["y", 2, 1, 2.7], ["z", 0, 3, 1], ["z", 2, 2, 0.5]]


def by_openpyxl(path, sheets, merged, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for cells in merged:
        book["Q"].merge_cells(cells)
    book.save(path)


def by_xlsxwriter(path, sheets, merged, hidden):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            if name == "Q":
                sheet.activate()
                for cells in merged:
                    sheet.merge_range(cells, None)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)


@pytest.fixture(params=[by_openpyxl, by_xlsxwriter])
def save(request, workspace):
    def to_study(rows, merged=(), before=None, hidden=(), study=SMALL):
        request.param(workspace / "q.xlsx", (before or {}) | {"Q": rows}, merged, hidden)
        (workspace / "book.toml").write_text(study.replace("q.csv", "q.xlsx"))
        return "book.toml"

    return to_study


def table_in(done):
    header, *rows = csv.reader(io.StringIO(done.stdout))
    return [header, *([output, *map(float, numbers)] for output, *numbers in rows)]


def beside(rows, line, *cells):
    return [row + list(cells) * (k == line) for k, row in enumerate(rows)]


CLEAN = {
    "merged outputs": {
        "rows": [HEADER, *([None if k in (1, 2, 4) else row[0], *row[1:]] for k, row in enumerate(ROWS))],
        "merged": ["A2:A4", "A5:A6"],
    },
    "a merged title": {"rows": [["Run of 3 May"], [], HEADER, *ROWS], "merged": ["A1:D1"]},
    "notes below": {"rows": [HEADER, *ROWS, [], ["Source:", "the lab's notebook"], ["Not checked"]]},
    "a merged note": {"rows": [HEADER, *ROWS, [], ["From the notebook"]], "merged": ["A8:D8"]},
    "a note beside": {"rows": beside([HEADER, *ROWS], 2, None, "looks high")},
    "a note beside the header": {"rows": beside([HEADER, *ROWS], 0, None, "at 25 C")},
    "empty and hidden sheets": {
        "rows": [HEADER, *ROWS],
        "before": {"Sheet1": [], "old": [HEADER, ["y", 0, 9, 9]]},
        "hidden": ["old"],
    },
}
REFUSED = {
    "a formula": ({"rows": [HEADER, *ROWS, ["z", 3, "=C2*2", 1]]}, ":7: column 3.*never calculated"),
    "a formula for a name": ({"rows": [HEADER, *ROWS, ["=A2", 3, 1, 1]]}, ":7: .*never calculated"),
    "merged across": ({"rows": [HEADER, *ROWS, ["z", 3, 4]], "merged": ["C7:D7"]}, ":7: .*3 to 4 are merged"),
    "a total": ({"rows": [HEADER, *ROWS, ["Total", 5, 8.5, 5.3]]}, ":7: 'Total' looks like a summary"),
    "a total without a time": ({"rows": [HEADER, *ROWS, ["Sum", None, 8.5, 5.3]]}, ":7: .*(total|summary)"),
    "a mean": ({"rows": [HEADER, *ROWS, [], ["Mean:", 1, 1.7, 1.06]]}, ":8: 'Mean:' looks like a summary"),
    "a column of totals": (
        {"rows": [[*HEADER, "Total"], *([*row, row[2] + row[3]] for row in ROWS)]},
        ":1: column 5.*summary of the columns",
    ),
    "a header of two rows": (
        {
            "rows": [["output", "time", "Parameters"], [None, None, "a", "b"], *ROWS],
            "merged": ["A1:A2", "B1:B2", "C1:D1"],
        },
        ":1: the headings of columns 3 to 4 are merged",
    ),
    "a number beside": ({"rows": beside([HEADER, *ROWS], 2, None, 7.5)}, ":3: the row has 6 cells"),
    "two sheets": ({"rows": [HEADER, *ROWS], "before": {"old": [HEADER, *ROWS]}}, "old.*Q"),
}


@pytest.mark.parametrize("name", CLEAN)
def test_what_stands_around_a_table_changes_nothing(run, save, name):
    assert table_in(run("sensitivities", save(**CLEAN[name]))) == [HEADER, *ROWS]


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_in_doubt_is_named(run, save, name):
    keys, expected = REFUSED[name]
    assert re.search(expected, run.refusal("check", save(**keys)))


def test_an_output_may_be_named_total_if_it_is_measured(run, save):
    rows = [HEADER, *ROWS, ["Total", 5, 8.5, 5.3]]
    assert table_in(run("sensitivities", save(rows, study=SMALL.replace('"y"', '"Total"')))) == rows


def test_a_parameter_may_be_named_total_if_its_heading_says_so(run, save):
    rows = [[*HEADER, "parameter: Total"], *([*row, row[2] + row[3]] for row in ROWS)]
    assert table_in(run("sensitivities", save(rows))) == rows


def rewrite(path, change, **keywords):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            with archive.open(name, "w", **keywords) as part:
                part.write(change(text).encode())


def test_a_number_is_one_label_however_it_is_stored(run, workspace, save):
    rows = [HEADER, [7, 0, 1, 0], [7, 1, 1, 1], [0.1, 0, 1, 2]]
    study = save(rows, study=SMALL.replace('"y"', '"7"'))
    rewrite(
        workspace / "q.xlsx",
        lambda text: text.replace(">7<", ">7.0<", 1).replace(">0.1<", ">0.10000000000000001<"),
    )
    assert [row[0] for row in table_in(run("sensitivities", study))[1:]] == ["7", "7", "0.1"]


def test_an_archive_may_have_zip64_records(run, workspace, save, monkeypatch):
    study = save([HEADER, *ROWS])
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 0)
    rewrite(workspace / "q.xlsx", str, force_zip64=True)
    assert table_in(run("sensitivities", study)) == [HEADER, *ROWS]


def test_rounded_runs_stay_rounded_with_seventeen_digits(run, workspace, save):
    """Only a·b matters, and rounding must not seem to tell the two apart."""
    points = [(1.3, 0.7), (1.313, 0.7), (1.287, 0.7), (1.3, 0.7035), (1.3, 0.6965)]
    rows = [[a, b, t, round(float(9 * np.exp(-a * b * t)), 4)] for a, b in points for t in (0.5, 1, 2, 3)]
    runs = SMALL.replace("file =", 'layout = "runs"\nparameters = { a = 1.3, b = 0.7 }\nfile =')
    study = save([["a", "b", "time", "y"], *rows], study=runs)
    rewrite(
        workspace / "q.xlsx", lambda text: re.sub(r"(?<=<v>)\d+\.\d+", lambda m: f"{float(m[0]):.17g}", text)
    )
    assert run.json("check", study)["undetermined"] == ["a", "b"]
