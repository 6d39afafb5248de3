"""`qrstock plan` as a buyer sees it: the terminal, the workbook, JSON and the picture."""

import csv
import datetime
import io
import json
import re
import unicodedata
import warnings
from pathlib import Path

import pytest

import qrstock as qs
from qrstock._cli import samples
from qrstock._files import as_csv

from ..cli.test_command import AWKWARD, run
from ..shop import COSTS, ITEMS, SIZE, TODAY, changed, files

FLAGS = ["--set", "order cost=5", "--set", "holding rate=0.2", "--fill-rate", "97%"]
NAMES = [*AWKWARD[:-1], "007", "ห่วงยางสำหรับจักรยาน", "自行车内胎" * 12, "x" * 200]
ODD = (
    changed("SKU", NAMES)
    | changed("On hand", [0] * len(NAMES))
    | changed("Cost", [900] * len(NAMES))
)
ODD |= changed("Bin", ["=A1", "0042", "1e5"], "12") | changed("Vendor", ["供应商" * 20])


def command(folder, *flags, changes=ODD, code=0):
    items, sales = files(folder, changes)
    return run("plan", items, "--history", sales, *FLAGS, "--today", TODAY, *flags, code=code)


def columns_of(line):
    return sum(
        1 + (unicodedata.east_asian_width(char) == "W")
        for char in line
        if unicodedata.category(char) != "Mn"
    )


@pytest.mark.parametrize("width", [40, 60, 80])
def test_the_terminal_fits_and_ends_with_the_backtest(tmp_path, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    result = command(tmp_path)
    assert max(map(columns_of, result.output.splitlines())) <= width
    titles = [block.split(None, 2)[:2] for block in result.stdout.split("\n\n")]
    assert titles[0] == ["Order", "today:"]
    assert titles.index(["The", "largest"]) > titles.index(["Against", "what"])
    assert titles[-1] == ["Backtest:", "planning"]


@pytest.mark.filterwarnings("ignore:.* are ordered for over a year")
def test_json_and_csv_are_the_functions_plan(tmp_path):
    printed = json.loads(command(tmp_path, "--format", "json", "-o", tmp_path / "p.csv").stdout)
    assert (
        printed
        == qs.plan(*files(tmp_path, ODD), fill_rate=0.97, defaults=COSTS, today=TODAY).to_dict()
    )
    rows = list(csv.DictReader(io.StringIO((tmp_path / "p.csv").read_text("utf-8-sig"))))
    assert [row["order_now"] for row in rows] == [str(row["order_now"]) for row in printed["items"]]
    assert rows[0]["name"] == "'=1+1"


def test_exit_codes(tmp_path):
    assert "sales go after --history" in command(tmp_path, "sales.csv", code=2).stderr
    assert "it still needs" in command(tmp_path, "--budget", "1%", code=3).stderr
    assert "is an input" in command(tmp_path, "-o", tmp_path / "sales.csv", code=2).stderr


def test_errors_fit_a_width_that_is_given(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    lines = command(tmp_path, "--budget", "1%", code=3).stderr.splitlines()
    assert len(lines) > 1
    assert max(map(len, lines)) <= 50


def test_the_workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("xlsxwriter")
    changes = ODD | {"Pack size": [*ITEMS["Pack size"][:-1], "six"]}
    flags = ["--format", "json", "--skip-invalid", "-o", tmp_path / "p.xlsx"]
    figures = json.loads(command(tmp_path, *flags, changes=changes).stdout)
    summary, orders, settings, *_ = openpyxl.load_workbook(tmp_path / "p.xlsx", data_only=True)
    for sheet in openpyxl.load_workbook(tmp_path / "p.xlsx"):  # no name has become a formula
        formulas = [cell.value for row in sheet for cell in row if cell.data_type == "f"]
        assert all(
            re.fullmatch(r"=[A-Z]\d+\*[A-Z]\d+|=SUBTOTAL.*|=Order_total", f) for f in formulas
        )
    assert all(sheet.freeze_panes and sheet.auto_filter.ref for sheet in (orders, settings))

    lines = {row[0]: row[1] for row in reversed(list(summary.values))}
    assert lines["Average stock value"] == pytest.approx(figures["average_stock_value"])
    assert figures["skipped"][0] in lines
    assert len(summary._charts[0].series) == 4

    header, *rows = (row for row in orders.values if any(row))
    value, totals = header.index("Order value"), {}
    for supplier, item, *_ in rows[:-1]:
        assert supplier not in totals  # each one's lines come together, above its total
        if item == "Total":
            totals[supplier] = sum(r[value] for r in rows if r[0] == supplier and r[1] != "Total")
    assert totals == pytest.approx({r[0]: r[value] for r in rows if r[1] == "Total"})
    assert sum(totals.values()) == pytest.approx(rows[-1][value])
    assert rows[-1][value] == pytest.approx(figures["order_value"])

    columns = {cells[0].value: cells[1:] for cells in settings.columns}
    assert [cell.value for cell in columns["Item"]] == ODD["SKU"][: SIZE - 1]
    assert [cell.value for cell in columns["Bin"][:4]] == ["=A1", "0042", "1e5", "12"]
    assert [cell.value for cell in columns["Min"]] == ITEMS["Min"][:-1].tolist()
    assert [c.value for c in columns["New max"]] == [row["max"] for row in figures["items"]]
    assert columns["Expected fill rate"][0].number_format == "0.0%"
    assert not any("_" in heading for heading in [*columns, *filter(None, header)])


@pytest.mark.filterwarnings("ignore:.* are ordered for over a year")
def test_the_picture_marks_the_plan_and_the_present_rule(tmp_path):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    made = qs.plan(*files(tmp_path), fill_rate=0.97, defaults=COSTS, today=TODAY)
    curve, *marks = (
        line.get_xydata() for line in qs.plot.tradeoff(made, ax=figure.subplots()).lines
    )
    for mark, outcome in zip(
        marks, (made.to_dict(), made.backtest, made.present_rule), strict=True
    ):
        assert mark[0] == pytest.approx(
            [outcome["overall_fill_rate"], outcome["average_stock_value"]]
        )
    assert abs(curve / marks[0] - 1).sum(axis=1).min() < 0.01  # some present rules are kept
    command(tmp_path, "--plot", tmp_path / "p.png")
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_names_in_other_scripts_bring_at_most_one_warning():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    columns = {"name": [*NAMES[-3:], "\U00013000"], "annual_demand": 9, "unit_cost": 1}
    columns |= dict.fromkeys(("order_cost", "holding_cost", "lead_time_demand"), 1)
    model = qs.Model.from_columns(columns | {"lead_time_demand_sd": 1})
    study = qs.sweep(model, "order_cost", [1, 2])
    for draw in (
        lambda ax: qs.plot.plan(model.solve(), ax=ax),
        lambda ax: qs.plot.sweep(study, "order_quantity", ax=ax),
    ):
        with warnings.catch_warnings(record=True, action="always") as caught:
            draw(figure.subplots())
            figure.savefig(io.BytesIO())
        assert [w for w in caught if "no installed font" not in str(w.message)] == []
        assert len(caught) <= 1


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_template_writes_both_files(tmp_path, monkeypatch, suffix):
    pytest.importorskip("xlsxwriter")
    monkeypatch.chdir(tmp_path)
    items, sales = Path(f"items{suffix}"), Path(f"sales{suffix}")
    advice = run("template", items, "--history", sales).stderr.splitlines()[-1]
    result = run(*advice.split()[1:])
    assert not re.search("ignored|warning", result.stderr)
    assert "would have delivered" in result.stdout
    run("template", f"new{suffix}", "--history", sales, code=2)
    assert not Path(f"new{suffix}").exists()


def test_the_chart_s_title_is_clear_of_its_legend(tmp_path):
    pytest.importorskip("matplotlib")
    from matplotlib.figure import Figure

    from qrstock import plot

    ax = Figure(layout="constrained").subplots()
    with warnings.catch_warnings(action="ignore"):
        plot.tradeoff(qs.plan(*files(tmp_path), defaults=COSTS, today=TODAY), ax=ax)
    ax.figure.draw_without_rendering()
    box = ax.get_legend()
    (title,) = [text for text in (ax.title, box.get_title()) if str(TODAY) in text.get_text()]
    assert not title.get_window_extent().count_overlaps(
        [text.get_window_extent() for text in box.get_texts()]
    )


def test_the_template_writes_suppliers_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written = run("template", "i.csv", "--history", "h.csv", "--suppliers", "s.csv")
    result = run(*written.stderr.splitlines()[-1].split()[1:], "--orders", "orders")
    assert not re.search("ignored|warning", result.stderr)
    assert any("Parts" in each.name for each in Path("orders").iterdir())
    assert "both" in run("template", "a.csv", "--suppliers", "a.csv", code=2).stderr


def test_the_examples_are_the_template_of_the_day_that_make_run_gives():
    tables = samples.for_plan(datetime.date(2026, 7, 6))
    for name, table in zip(("items.csv", "sales.csv"), tables, strict=True):
        example = Path(__file__).parents[2] / "examples" / name
        assert as_csv(table).splitlines() == example.read_text().splitlines()


@pytest.mark.parametrize("header", ["Long text", "Description"])
def test_a_text_that_is_too_long_for_a_cell_is_cut(tmp_path, header):
    pytest.importorskip("xlsxwriter")
    openpyxl = pytest.importorskip("openpyxl")
    changes = changed(header, ["x" * 40_000], rest="y") | changed("On hand", [0])
    with warnings.catch_warnings(action="ignore"):
        qs.plan(*files(tmp_path, changes), defaults=COSTS).save(tmp_path / "plan.xlsx")
    first_item = next(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Item settings"].iter_rows(2))
    assert "x" * 32_764 + "..." in [cell.value for cell in first_item]
