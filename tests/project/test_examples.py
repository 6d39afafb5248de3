"""Run the examples, the docstrings, and the code in the README and docs."""

import doctest
import importlib
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from qrstock._cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
CONTRIBUTING = ROOT / "CONTRIBUTING.md"


def python(*arguments, folder=ROOT / "examples", path=None):
    environment = os.environ | {"PYTHONPATH": str(path)} if path else None
    return subprocess.check_output(
        [sys.executable, *map(str, arguments)], cwd=folder, env=environment, text=True
    )


def test_the_paper():
    assert re.search(r"box +860\.83 +341\.67", python("paper.py"))


def test_the_simulation_achieves_its_fill_rate():
    pytest.importorskip("simpy")
    rates = re.findall(r"planned ([\d.]+)%, achieved ([\d.]+)%", python("simulation.py"))
    assert len(rates) == 3
    assert all(abs(float(planned) - float(achieved)) < 1.5 for planned, achieved in rates)


def test_the_baseline_beats_a_rule_of_thumb():
    rewards = re.findall(r": (-[\d,]+)", python("environment.py"))
    baseline, rule_of_thumb = (float(reward.replace(",", "")) for reward in rewards)
    assert baseline > 0.9 * rule_of_thumb  # both are costs, and so negative


def test_the_numba_loop():
    pytest.importorskip("numba")
    assert "to 12,069.55" in python("numba_loop.py")


def test_the_cython_loop(tmp_path):
    pytest.importorskip("Cython")
    folder = shutil.copytree(ROOT / "examples" / "cython_loop", tmp_path / "loop")
    python("setup.py", "build_ext", "--inplace", folder=folder)
    program = """
import loop, numpy, paper, qrstock
print(loop.costs_along(qrstock.Solver(paper.MODEL), numpy.array([9e3, 1e4]), 150_000)[-1])
"""
    assert float(python("-c", program, path=folder)) == pytest.approx(12_069.54997)


def test_the_dask_study():
    pytest.importorskip("distributed")
    assert "400,000 scenarios: median cost 12,0" in python("dask_study.py")


def test_the_figures(tmp_path):
    pytest.importorskip("matplotlib")
    python("figures.py", tmp_path)
    drawn = {path.name for path in tmp_path.iterdir()}
    assert drawn == {path.name for path in ROOT.glob("docs/figures/*")} - {"scaling.png"}


@pytest.mark.parametrize(
    "module",
    ["normal", "_model.model", "_model.solver", "_history_api.history", "_history_api.rolling"],
)
def test_docstrings(module):
    source = Path(importlib.import_module(f"qrstock.{module}").__file__).read_text("utf-8")
    assert_examples_pass(
        source.replace('"""', "\n"), vars(importlib.import_module("qrstock.normal"))
    )


def assert_examples_pass(text, names):
    test = doctest.DocTestParser().get_doctest(text, dict(names), "examples", None, 0)
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert results.attempted > 0
    assert results.failed == 0


@pytest.fixture
def in_an_empty_folder(tmp_path, monkeypatch):
    for extra in ("matplotlib", "numba", "pandas", "xlsxwriter"):
        pytest.importorskip(extra)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    importlib.import_module("matplotlib").use("agg")
    yield
    importlib.import_module("matplotlib.pyplot").close("all")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.usefixtures("in_an_empty_folder")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search(r">>> |\nqrstock \w+ \w+\.", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_docs_work_outside_a_clone(page):
    """A console block shows what its last command prints, with ... for what is left out."""
    for block in blocks(page, "(?:sh|console)"):
        for command in re.findall(r"^(?:\$ )?qrstock (.*)", block.replace("\\\n", " "), re.M):
            result = CliRunner().invoke(main, shlex.split(command, comments=True))
            assert result.exit_code == 0, result.output
        if block.startswith("$ "):
            shown = re.sub(r"(?m)^\$ .*\n", "", block.replace("\\\n", " "))
            assert doctest.OutputChecker().check_output(shown, result.stdout, doctest.ELLIPSIS)
    if code := "".join(blocks(page, "pycon")):
        assert_examples_pass(code.replace("\n\n", "\n<BLANKLINE>\n"), {})


@pytest.mark.skipif(not (ROOT / "src").exists(), reason="a wheel's tests come without the source")
@pytest.mark.parametrize("page", [*PAGES, CONTRIBUTING], ids=lambda page: page.name)
def test_links_in_the_docs(page):
    for target, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.skipif(not (ROOT / "benchmarks").exists(), reason="a wheel's tests come without them")
def test_the_docs_have_the_times_of_the_recorded_run():
    record = runpy.run_path(str(ROOT / "benchmarks" / "record.py"))
    for page in record["PAGES"]:
        text = page.read_text("utf-8")
        assert record["HEADING"] in text
        assert text == record["with_recorded_figures"](text)
