"""What the third release added: lost sales, simulations, settings files, and pickle format 3."""

import json
import pickle

import pytest

import qrstock as qs

from .samples import HERE
from .samples_2 import COSTS, SHOP
from .samples_3 import PLAN_ARGUMENTS, SETTINGS, figures_of, one_of_each
from .test_command import run
from .test_histories_and_plans import assert_has_the_shape, assert_holds

RECORDED = json.loads((HERE / "format_3.json").read_text())


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((HERE / "format_3.pickle").read_bytes())


@pytest.fixture(scope="module")
def fresh():
    return one_of_each()


@pytest.mark.parametrize("name", RECORDED)
def test_format_3_opens_whole(stored, fresh, name):
    assert type(stored[name]) is type(fresh[name])
    for loaded in (stored[name], pickle.loads(pickle.dumps(stored[name]))):
        assert_holds(figures_of(name, loaded), RECORDED[name], name)
        assert repr(loaded)


@pytest.mark.parametrize("name", ["solution", "simulation", "backtest", "plan"])
def test_new_results_have_the_released_figures(fresh, name):
    recorded = dict(RECORDED[name])
    recorded.pop("explained", None)  # which is not among a plan's own keys
    assert_has_the_shape(figures_of(name, fresh[name]), recorded, name)


def test_stored_objects_go_on(stored):
    assert stored["solver"].solve().overall_fill_rate >= 0.97
    assert stored["solution"].simulate(runs=200).overall_fill_rate.mean() > 0.95
    assert stored["history"].backtest(COSTS, 2, overall_fill_rate=0.9).periods_scored == 20
    assert len(qs.Model.from_columns(stored["fit"] | COSTS, lost_sales=True).solve()) == 2


def test_a_stored_plan_can_be_drawn_and_saved(stored, tmp_path):
    pytest.importorskip("xlsxwriter")
    figure = pytest.importorskip("matplotlib.figure").Figure()
    stored["plan"]["chain"].plot(ax=figure.subplots())
    assert len(figure.axes) == 2
    stored["plan"].save(tmp_path / "plan.xlsx")
    assert (tmp_path / "plan.xlsx").stat().st_size > 0


def test_settings_of_version_1_mean_what_they_meant():
    from_file = qs.plan(settings=SETTINGS, today="2026-07-06")
    files = SHOP / "items.csv", SHOP / "sales.csv"
    from_arguments = qs.plan(*files, today="2026-07-06", **PLAN_ARGUMENTS)
    assert from_file.to_dict()["items"] == from_arguments.to_dict()["items"]
    assert_holds(from_file.settings, RECORDED["plan"]["settings"], "settings")
    assert run("plan", "--settings", SETTINGS, "--no-backtest").exit_code == 0


def test_the_numba_functions():
    pytest.importorskip("numba")
    from qrstock import numba_api

    released = {"optimality_gap", "order_now", "shadow_price", "solve", "variable_cost"}
    assert released <= set(numba_api.__all__)
