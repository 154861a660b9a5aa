import csv
import shutil
from xml.etree import ElementTree

import pytest
from conftest import SMALL
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
    yield page
    page.close()
    assert not faults


def shown_plan(page):
    return page.locator("article:visible").inner_text()


def test_clicking_a_budget_shows_its_plan(run, workspace, reactor, page):
    run("solve", reactor, "--criterion", "D,trace", "--report", "report.html")
    page.goto((workspace / "report.html").as_uri())
    assert "Spend $" in page.locator("section").first.inner_text()
    assert page.get_by_text("Best by trace, relaxed").count() == 2
    page.get_by_role("button", name="$2,600").click()
    assert "Budget $2,600" in shown_plan(page)
    assert "Install the sensor CB online" in shown_plan(page)
    page.locator("circle[data-plan]").last.click()
    assert "Budget $6,200" in shown_plan(page)
    page.keyboard.press("ArrowUp")
    assert "Budget $5,800" in shown_plan(page)


def test_one_budget_has_no_trade_off(run, workspace, reactor, page):
    for budgets, shown in ("2600", False), ("2600,3000", True):
        run("solve", reactor, "--budgets", budgets, "--report", "report.html")
        page.goto((workspace / "report.html").as_uri())
        assert page.get_by_text("What more money buys").is_visible() == shown


def test_a_narrow_screen_does_not_scroll_sideways(run, workspace, reactor, page):
    run("frontier", reactor, "--report", "report.html")
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto((workspace / "report.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_names_stay_text(run, workspace, page):
    name = "=</title><script>alert(1)</script>\"'&{{style}}"
    toml = '"' + name.replace('"', '\\"') + '"'
    study = SMALL.replace('"lab"', toml).replace(
        "format = 1", f"format = 1\ntitle = {toml}\nunits = {{ time = {toml}, currency = {toml} }}"
    )
    (workspace / "small.toml").write_text(study)
    (workspace / "q.csv").write_text("output,time,<img src=x onerror=alert(2)>,b\ny,0,1,0\ny,1,1,1\n")
    run("solve", "small.toml", "--report", "report.html", "--charts", "charts", "--schedule", "plan.csv")
    page.goto((workspace / "report.html").as_uri())
    assert page.locator("h1").inner_text() == name
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    charts = list((workspace / "charts").iterdir())
    assert len(charts) == 3
    assert not any("script" in node.tag for chart in charts for node in ElementTree.parse(chart).iter())
    assert (
        next(csv.DictReader((workspace / "plan.csv").read_text().splitlines()))["measurement"] == "'" + name
    )
    assert run.json("evaluate", "small.toml", "plan.csv")["efficiency"] == 1
