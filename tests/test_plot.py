"""What the figures draw."""

import io
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qrstock as qs
from qrstock._base.extras import require

from .exact_oracle import random_exact_columns
from .models import TABLE_1, one_item, random_model

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("agg")


@pytest.fixture
def ax():
    from matplotlib.figure import Figure

    return Figure(figsize=(7, 4), layout="constrained").subplots()


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_sweep_leaves_out_failed_points(ax):
    study = qs.sweep(TABLE_1, "correlation", [1.2, 0.5, -1.2, 0], item="option 1")
    assert qs.plot.sweep(study, "reorder_point", ax=ax) is ax
    (line,) = ax.lines
    assert_array_equal(line.get_ydata(), [np.nan, *study.reorder_point[[3, 1], 1], np.nan])
    assert ax.get_xlabel() == "Correlation of option 1 (-1 to 1)"
    assert ax.get_ylabel() == "Reorder point (units)"


def test_a_sweep_of_many_items_draws_a_few(ax):
    model = random_model(0, "ordinary", 300)
    qs.plot.sweep(qs.sweep(model, "confidence", [0.1, 0.3]), "order_quantity", ax=ax)
    assert len(ax.lines) == 7


def test_bad_requests(ax):
    with pytest.raises(qs.InputError, match="nothing to draw: budget is 1,"):
        qs.plot.sweep(qs.sweep(TABLE_1, "budget", [1]), ax=ax)
    with pytest.raises(qs.InputError, match="did you mean 'fill_rate'"):
        qs.plot.sweep(qs.sweep(TABLE_1, "budget", [1e5]), "fillrate", ax=ax)


def test_the_frontier(ax):
    assert qs.plot.frontier(TABLE_1, ax=ax) is ax
    budgets, costs = ax.lines[0].get_data()
    assert 9975.227 < budgets[0] < 12_000
    assert budgets[-1] == pytest.approx(254_587.46)
    assert (np.diff(costs) < 0).all()
    marks = [axes.lines[1].get_xydata()[0] for axes in ax.figure.axes]
    assert_allclose(marks, [[150_000, 12_069.54997], [150_000, 0.0451902029]])


@pytest.mark.parametrize("model", [one_item(annual_demand=0), TABLE_1.replace(budget=1)])
def test_frontiers_without_a_current_plan(ax, model):
    assert np.isfinite(qs.plot.frontier(model, ax=ax).lines[0].get_xydata()).all()


@pytest.mark.parametrize("size", [3, 13, 5000])
def test_a_plan_adds_up_and_its_labels_do_not_overlap(ax, size):
    qs.plot.plan(
        random_model(0, "ordinary", size).replace(min_service_level=0.5, budget=None).solve(), ax=ax
    )
    budget, *costs = (sum(bars.datavalues) for bars in ax.containers)
    assert budget == pytest.approx(100, abs=1)
    assert sum(costs) == pytest.approx(100)
    ax.figure.savefig(io.BytesIO())
    boxes = [text.get_window_extent() for text in [*ax.get_yticklabels(), *ax.texts]]
    assert len(boxes) <= 36
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_names_are_drawn_as_typed(ax):
    names = ["_box", "$5 or $10", r"$\bad{$"]
    model = TABLE_1.replace(name=names)
    study = qs.sweep(model, "order_cost", [1, 2], item=names[2])
    qs.plot.sweep(study, "order_quantity", names, ax=ax)
    other = qs.plot.plan(model.solve(), ax=ax.figure.add_subplot())
    ax.figure.set_layout_engine("none")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    assert legend_of(ax) == [text.get_text() for text in other.get_yticklabels()] == names
    assert all(svg.getvalue().count(f">{name}<") == 2 for name in names)


def test_without_axes_it_makes_them():
    from matplotlib import pyplot

    assert qs.plot.plan(TABLE_1.solve()).figure is pyplot.gcf()
    pyplot.close()


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"pip install '\.\[plot\]'"):
        qs.plot.frontier(TABLE_1)


def test_a_broken_extra_is_not_called_missing(monkeypatch, tmp_path):
    (tmp_path / "broken.py").write_text("raise ImportError('DLL load failed')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match="installed but cannot be loaded: DLL load failed"):
        require("broken", "plot")


def test_the_tradeoff(ax):
    columns = random_exact_columns(np.random.default_rng(0), 40, rules=False)
    free = dict.fromkeys(("shortage_cost", "waiting_cost", "min_service_level"), 0)
    model = qs.Model.from_columns(
        columns | free | {"distribution": "gamma"}, overall_fill_rate=0.97
    )
    assert qs.plot.tradeoff(model, ax=ax) is ax
    overall, each, chosen = (line.get_xydata() for line in ax.lines)
    assert (np.interp(each[:-1, 0], *overall.T) < each[:-1, 1]).all()
    assert_allclose(chosen, [[0.97, model.solve().average_stock_value]], rtol=1e-6)
    assert legend_of(ax)[:2] == ["One overall target", "The same fill rate for every item"]
    assert ax.get_xlabel() == "Overall fill rate, by units"


def test_the_course_of_an_item(ax):
    history = qs.History([[4, 0, 17, np.nan, 9]], "week", names=["$a$"])
    past = history.replay(10, 6, lead_time=1)
    assert qs.plot.course(past, "$a$", ax=ax) is ax
    assert_array_equal(ax.lines[0].get_ydata(), [7, 7, 0, 0, 1])
    assert_array_equal(ax.patches[1].get_data().values, [0, 0, 10, 0, 0])
    with pytest.raises(qs.InputError, match="no item"):
        qs.plot.course(past, "b", ax=ax)
