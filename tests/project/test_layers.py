"""The check of the layers catches a wrong import in every kind of source file."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
pytest.importorskip("importlinter")


@pytest.mark.parametrize(
    ("file", "line", "contract"),
    [
        ("_model/units.py", "from .._files import Options", "only from those below it"),
        ("_bindings/model.pxi", "from .._model.item import Item", "only from those below it"),
        ("_core/maths/roots.pxd", "from ..items.choice cimport (\n    Choice,\n)", "of the core"),
        ("_core/search/ties.pxi", "from ..items.paper.choose cimport *", "an item's kind"),
        ("_core/search/run.pxd", "from .loop cimport Loop", "no circle"),
        ("_core/search/state.pxi", "cdef int ahead():\n    return try_newton()", "those before it"),
        ("_simulation/grid.py", "from .._model.model import Model", "only from those below it"),
        ("_cli/job.py", "from .._files.formats.write import as_csv", "one door"),
        ("_history/fit.py", "from .._files import Options", "only from those below it"),
        ("_files/formats/dates.py", "from ..columns.table import Table", "of the files"),
        ("_stored.py", 'importlib.import_module("qrstock.tables")', "imported by its name"),
        ("_model/units.py", '__import__(".." + "plot")', "imported by its name"),
        ("_plan/orders.py", "def peek(plan): return plan._catalogue", "private attributes"),
    ],
)
def test_a_wrong_import_fails(tmp_path, file, line, contract):
    source = shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("*.so"))
    with (source / "qrstock" / file).open("a") as stream:
        stream.write(f"\n{line}\n")
    command = [sys.executable, ROOT / "tools" / "check_imports.py", source]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 1
    assert f"{contract} BROKEN" in run.stdout
