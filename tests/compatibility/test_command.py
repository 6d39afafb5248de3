"""The command's flags, exit codes and files."""

import csv
import importlib.metadata
import io
import json

import pytest
from click.testing import CliRunner

import qrstock as qs

from .samples import HERE, MODEL, OVERALL, PER_ITEM

(ENTRY_POINT,) = importlib.metadata.entry_points(group="console_scripts", name="qrstock")
TABLE = HERE / "items.csv"
SHARED = (
    "--budget --confidence --budget-risk --column --set --history --period --skip-invalid --sheet"
    " --encoding --decimal --date-order --format -o --output --plot"
)
READING = "--where --sales-sign --locations --blanks"
EXACT = (
    "--budget-basis --overall-fill-rate --fill-rate-weight --demand-factor --lead-time-factor"
    " --tolerance --lost-sales --component-risk"
)
FLAGS = {
    "solve": f"{SHARED} {READING} {EXACT}",
    "sweep": f"{SHARED} {READING} {EXACT} --field --item --from --to --steps --values --result",
    "template": "-o --output --history",
    "plan": "--review --fill-rate --budget --fill-rate-weight --min-fill-rate --reorder-when"
    " --history --column --set --period --skip-invalid --sheet --encoding --decimal --date-order"
    " --lost-sales --no-lost-sales --open-orders --forecast --explain --components --today"
    f" --no-backtest --settings --save-settings --format -o --output --plot {READING}",
}
PLAN_COLUMNS = ["name", *PER_ITEM, "notes"]
SWEEP_COLUMNS = ["scenario", "budget", "name", *PER_ITEM, *OVERALL, "status", "reason"]


def run(*arguments):
    return CliRunner().invoke(ENTRY_POINT.load(), list(map(str, arguments)))


def starts_with(names, released):
    return list(names)[: len(released)] == released


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    shown = run(command, "-h").stdout.replace(",", " ").split()
    assert set(FLAGS[command].split()) <= set(shown)


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["--version"], 0),
        (["solve", TABLE], 0),
        (["solve", TABLE, "--budget", 1], 3),
        (["solve", TABLE, "--confidence", 95], 2),
        (["solve", TABLE, "--no-such-flag"], 2),
        (["solve", HERE / "absent.csv"], 2),
        (["sweep", TABLE, "--values", "1,60000"], 0),
        (["sweep", TABLE, "--values", "1,2"], 3),
        (["sweep", TABLE, "--values", "-1"], 2),
        (["sweep", TABLE, "--field", "annual_demand", "--values", "100,200"], 0),
        (["template"], 0),
    ],
)
def test_exit_codes(arguments, code):
    assert run(*arguments).exit_code == code


def test_a_table_gives_the_plan_that_it_gave():
    saved = json.loads((HERE / "plan.json").read_text())
    plan = json.loads(run("solve", TABLE, "--budget", 60_000, "--format", "json").stdout)
    assert starts_with(plan, ["items", *OVERALL, "iterations"])
    assert plan["variable_cost"] == pytest.approx(saved["variable_cost"], rel=1e-9)
    for row, saved_row in zip(plan["items"], saved["items"], strict=True):
        assert starts_with(row, PLAN_COLUMNS)
        assert (row["name"], row["notes"]) == (saved_row["name"], saved_row["notes"])
        for figure in PER_ITEM:
            assert row[figure] == pytest.approx(saved_row[figure], rel=1e-7)


def test_the_order_of_csv_columns():
    for command, released in (("solve", PLAN_COLUMNS), ("sweep", SWEEP_COLUMNS)):
        printed = run(command, TABLE, "--format", "csv").stdout
        assert starts_with(next(csv.reader(io.StringIO(printed))), released)
    rows = json.loads(run("sweep", TABLE, "--format", "json").stdout)["rows"]
    assert starts_with(rows[0], SWEEP_COLUMNS)


def test_the_order_of_workbook_columns(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    run("solve", TABLE, "-o", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert starts_with(book.sheetnames, ["items", "totals"])
    assert starts_with((cell.value for cell in book["items"][1]), PLAN_COLUMNS)
    totals = (cell.value for cell in book["totals"]["A"])
    assert starts_with(totals, ["figure", *OVERALL, "iterations"])


def test_the_order_of_frame_columns():
    pytest.importorskip("pandas")
    assert starts_with(MODEL.solve().to_frame(), PLAN_COLUMNS)
    assert starts_with(qs.sweep(MODEL, "budget", [1e5]).to_frame(), SWEEP_COLUMNS)
