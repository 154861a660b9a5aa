"""Past a limit the refusal is clear, within caps on memory and processor time."""

import resource
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pytest
from conftest import SMALL

MODEL = """\
format = 1
measurement = [{{ name = "y", output = "y", kind = "sample", std = 1 }}]
[model]
times = {times}
parameters = {{ k = 1 }}
outputs.y = "{formula}"
{rest}
"""


def model(times="[1]", formula="k", rest=""):
    return MODEL.format(times=times, formula=formula, rest=rest)


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


STUDIES = {
    "times": (model(times="{ start = 0, stop = 1, count = 1e12 }"), "at most 1000000"),
    "step": (model(times="{ start = 0, stop = 1, step = 1e-300 }"), "at most 1000000"),
    "budgets": (SMALL.replace("[20]", "{ start = 0, stop = 1, count = 1e12 }"), "at most 10000"),
    "brackets": (model(formula="(" * 100_000 + "k" + ")" * 100_000), "more than 200 deep"),
    "signs": (model(formula="-" * 100_000 + "k"), "more than 200 deep"),
    "definitions": (
        model(rest="".join(f"definitions.d{k} = 'd{(k + 1) % 50_000}'\n" for k in range(50_000))),
        "circular",
    ),
    "arrays": ("a = " + "[" * 100_000 + "]" * 100_000, "depth"),
    "keys": ("a" + ".a" * 100_000 + " = 1", "more than 16 parts"),
    "scenarios": (model(rest="[uncertainty]\nranges.k = [1, 2]\ncount = 1e9"), "1 to 1000"),
    "volume": (
        model("{ start = 0, stop = 1, count = 1e6 }", rest="[uncertainty]\nranges.k = [1, 2]\ncount = 1000"),
        "over the limit",
    ),
    "steps": (
        model("[1e9]", "x", "states.x = { initial = 0, rate = 'k * sin(t)' }"),
        "too short to reach the end",
    ),
    "doses": (
        model(
            "[1e9]",
            "x",
            "states.x = { initial = 0, rate = 0 }\n"
            "dose = [{ state = 'x', amount = 1, every = 1, count = 1e9 }]",
        ),
        "1000000",
    ),
    "replicates": (SMALL.replace("std", "replicates = 1e9\nstd"), "1 to 1000000"),
    "endless file": (SMALL.replace("q.csv", "/dev/zero"), "256 MiB"),
}
TABLES = {
    "parameters": (
        lambda: "output,time," + ",".join(f"p{k}" for k in range(100_000)),
        "more than 1000 parameters",
    ),
    "rows": (lambda: "output,time,a\n" + "y,1,1\n" * 2_100_000, "2000000 rows"),
}


@pytest.mark.parametrize("name", STUDIES)
def test_an_outsize_study(run, workspace, name):
    text, expected = STUDIES[name]
    (workspace / "big.toml").write_text(text)
    assert expected in run.refusal("check", "big.toml", preexec_fn=capped)


@pytest.mark.parametrize("name", TABLES)
def test_an_outsize_table(run, workspace, name):
    make, expected = TABLES[name]
    (workspace / "q.csv").write_text(make())
    assert expected in run.refusal("check", "small.toml", preexec_fn=capped)


def test_an_outsize_covariance(run, workspace):
    (workspace / "c.csv").write_text(",a\n" + "".join(f"r{k},1\n" for k in range(100_000)))
    (workspace / "small.toml").write_text(SMALL + '[errors]\nfull_covariance = "c.csv"')
    assert "3000 by 3000" in run.refusal("check", "small.toml", preexec_fn=capped)


def test_drifting_errors_need_no_dense_matrix(run, workspace):
    sensor = model("{ start = 0, stop = 1, count = 200000 }", rest="[errors]\ncorrelation_time = 0.5")
    (workspace / "long.toml").write_text(sensor.replace('"sample"', '"sensor"'))
    (result,) = run.json("solve", "long.toml", "--budgets", 0, preexec_fn=capped)["results"]
    assert result["fim"][0][0] == pytest.approx(1 + 1 / (2 * 0.5))  # for a constant: 1 + T / (2 tau)


@pytest.mark.parametrize("setting", ["limits.min_distance = 60", "errors.correlation_length = 60"])
def test_forty_thousand_sites_need_no_pairs(run, workspace, setting):
    places = [divmod(k, 200) for k in range(40_000)]
    (workspace / "q.csv").write_text("output,a,b,c\n" + "".join(f"s{x}-{y},1,{x},{y}\n" for x, y in places))
    (workspace / "sites.csv").write_text("output,x,y\n" + "".join(f"s{x}-{y},{x},{y}\n" for x, y in places))
    (workspace / "big.toml").write_text(
        f'format = 1\nsensitivities.file = "q.csv"\n{setting}\n'
        'candidates = { file = "sites.csv", kind = "sensor", install_cost = 1, std = 1 }'
    )
    assert "40000 measurements" in run("check", "big.toml", preexec_fn=capped).stdout
    (result,) = run.json("solve", "big.toml", "--budgets", 4, "--time-limit", 0.5, preexec_fn=capped)[
        "results"
    ]
    assert len(result["plan"]) == 4


def test_a_workbook_that_unpacks_without_end(run, workspace):
    openpyxl.Workbook().save(workspace / "small.xlsx")
    sheet = "xl/worksheets/sheet1.xml"
    with (
        ZipFile(workspace / "small.xlsx") as small,
        ZipFile(workspace / "big.xlsx", "w", ZIP_DEFLATED, compresslevel=1) as big,
    ):
        for name in set(small.namelist()) - {sheet}:
            big.writestr(name, small.read(name))
        with big.open(sheet, "w") as part:
            part.write(b"<worksheet>")
            for _ in range(257):
                part.write(b"<a/>" + b" " * 2**20)
    assert "limit of 256 MiB" in run.refusal("init", "big.xlsx", preexec_fn=capped)
