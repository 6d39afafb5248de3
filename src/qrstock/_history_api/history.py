"""The public face of a history."""

import datetime
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import InputError, bad_value
from .._base.fields import Floats, Mask
from .._base.text import counted
from .._bindings.columns import as_array, in_order_of
from .._bindings.extension import LINKS, TERMS
from .._files import Grid, Options, Report, is_frame, read_frame
from .._history.backtest import Backtest, Method, backtest
from .._history.correlation import loadings_of
from .._history.fit import ESTIMATED, Fit, estimate
from .._history.forecast import forecast_of
from .._history.record import Record, Timing, record_of
from .._history.replay import PlanSeries, Replay, lead_times_by_period
from .._history.suppliers import with_joint_orders
from .._model.model import Model
from .._model.solution import Solution
from .._model.together.solve import joint_of
from .._simulation.lead_times import check_seed
from .._stored import opens, reduce_to
from .forecast import forecast_table

_LARGEST_POLICY = 1e100


def _marks_like(demand: Any, sold_out: Any, period: str | None) -> Mask:
    """A frame of marks is matched by its labels, and then read just as the demand's frame is."""
    try:
        labels = zip(demand.axes, sold_out.axes, strict=True)
        if any(set(ours) != set(theirs) for ours, theirs in labels):
            raise InputError("their labels differ")
        marks = sold_out.reindex_like(demand).astype(float)
        if not marks.fillna(0).isin([0, 1]).to_numpy().all():
            raise InputError("it has other values")
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(
            "sold_out must be a pandas frame of True and False with the labels of the demand, an"
            " array by item and period, or a column of the demand's own frame"
        ) from error
    return read_frame(marks.fillna(0), Options(period=period, for_fit=True), Report()).demand > 0


@opens("History")
class History:
    """Past demand, from which to plan and on which to try a plan. Immutable and picklable.

    Parameters
    ----------
    demand : array or data frame
        A row for each item and a column for each period, oldest first. NaN is "not observed",
        which is not zero. A pandas or Polars frame may have any layout that `read_history` takes,
        and a pandas Series may go by date, or by item and date.
    period : {"day", "week", "month", "quarter", "year"}
        Needed unless a frame's dates say it. All times are counted in these periods.
    names : sequence of str, optional
        The items' names. The default is a frame's own, or else "0", "1" and so on.
    start : datetime.date, optional
        The first day of the first period, for figures.
    sold_out : array of bool, optional
        Shaped as `demand`. True where stock ran out or there was none, so that the demand was at
        least these sales. The fit and the backtest then estimate the rest.

    Examples
    --------
    >>> import qrstock as qs
    >>> history = qs.History([[4, 0, 7, 5, 0, 9, 3, 6]], period="week", names=["seal"])
    >>> history.replay(order_quantity=10, reorder_point=6, lead_time=1).fill_rate.round(2)
    array([0.85])
    """

    __module__ = "qrstock"
    __slots__ = ("_record",)

    def __init__(
        self,
        demand: Any,
        period: str | None = None,
        names: Iterable[str] | None = None,
        start: datetime.date | None = None,
        *,
        sold_out: Any = None,
    ) -> None:
        if is_frame(demand):
            report = Report()
            sales = read_frame(demand, Options(period=period, for_fit=True), report)
            report.deliver(stacklevel=2)
            if is_frame(sold_out):
                sold_out = _marks_like(demand, sold_out, period)
            demand, period, start = sales.demand, sales.period, start or sales.start
            if names is None and sales.names:
                names = sales.names
            if sold_out is None:
                sold_out = sales.sold_out
        self._record = record_of(demand, period, names, start, sold_out)

    @property
    def demand(self) -> Floats:
        """A read-only array, by item and period."""
        return self._record.demand

    @property
    def period(self) -> str:
        """The length of a column."""
        return self._record.period

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, in order."""
        return self._record.names.all

    @property
    def start(self) -> datetime.date | None:
        """The first day of the first period, if it is known."""
        return self._record.start

    @property
    def sold_out(self) -> Mask | None:
        """A read-only array like `demand`, or None if nothing is known of it."""
        return self._record.sold_out

    def _lead_times(self, lead_time: ArrayLike, lead_time_sd: ArrayLike, seed: Any) -> Floats:
        """Those of a replay: by item, or by item and period."""
        record = self._record
        check_seed(seed)
        if as_array(lead_time, "lead_time").ndim < 2:
            timing = timing_for(self._record, lead_time, 1, lead_time_sd, replayed=True)
            return lead_times_by_period(timing.lead_time, timing.lead_time_sd, record.periods, seed)
        sd = record.duration(lead_time_sd, "lead_time_sd")
        record.refuse(sd > 0, "lead_time_sd", sd, "it must be 0, as lead_time is given by period")
        return record.durations_by_period(lead_time, "lead_time")

    def fit(
        self,
        lead_time: ArrayLike,
        review: ArrayLike = 1,
        lead_time_sd: ArrayLike = 0,
        *,
        forecast: ArrayLike | None = None,
        parent: Any = None,
    ) -> Fit:
        """The demand fields of exact items, as a dict of columns.

        Each argument is one value, or has one for each item. docs/guides/history.md has the method.

        Parameters
        ----------
        lead_time, review, lead_time_sd
            In the history's periods, which need not be whole. A review of 0 is continuous.
        forecast : optional
            Your own mean demand a period, in place of the fit's: one value for each item, or a
            table by item and period ahead, which starts after the history. NaN keeps the fit, which
            also goes on where the table ends. A frame is matched by its names and its dates.
        parent : optional
            Each item's parent by name, or None. Adds `parent` and the measured `correlation`.

        Returns
        -------
        Fit
            Its attributes `notes` and `explanation` say what was found and chosen.
        """
        timing = timing_for(self._record, lead_time, review, lead_time_sd, replayed=False)
        if is_frame(forecast):
            forecast = forecast_table(forecast, self._record)
        means = None if forecast is None else forecast_of(self._record, forecast)
        return estimate(self._record, timing, means, parent).fit

    def correlation(self, lead_time: ArrayLike = 1) -> Floats:
        """How the items' lead-time demands move together, for ``Model(correlation_factors=)``.

        Time and memory grow only in proportion to the items. docs/guides/history.md has the method.

        Parameters
        ----------
        lead_time
            In periods: one value, or one for each item.

        Returns
        -------
        array
            Loadings, by item and factor. Two items' correlation is the sum of the products of
            theirs. A factor that chance could explain is left out, and the others are shrunk.
        """
        return loadings_of(self._record, self._record.duration(lead_time, "lead_time"))

    def replay(
        self,
        order_quantity: ArrayLike | Solution,
        reorder_point: ArrayLike | None = None,
        lead_time: ArrayLike | None = None,
        review: ArrayLike = 1,
        *,
        lost_sales: bool = False,
        min_max: bool = False,
        warm_up: ArrayLike = 0,
        lead_time_sd: ArrayLike = 0,
        seed: int | None = 0,
    ) -> Replay:
        """Run a policy over the history, starting with r and half of Q, rounded up, on hand.

        At the end of each `review`-th period, an item whose position is at or below r orders the
        least multiple of Q that lifts it above r. In a period that was not observed, nothing sells.

        Parameters
        ----------
        order_quantity, reorder_point
            Q and r: one value, or one for each item, as for the times. Or give a `Solution` in
            place of both, whose suppliers then get their orders as from its `order_now`.
        lead_time
            In periods. If it ends inside one, that period's demand is spread evenly over it.
            A table by item and period has the lead time of an order at the end of each period.
        review
            In whole periods.
        lost_sales : bool
            Whether demand that finds no stock is lost, and not backordered.
        min_max : bool
            Order up to r + Q instead.
        warm_up
            How many of the first periods are not scored.
        lead_time_sd, seed
            With a deviation, each order's lead time is drawn from the gamma distribution, and
            orders may cross. The same seed gives the same lead times; None gives new ones.
        """
        record, joint = self._record, None
        if isinstance(order_quantity, Solution) and reorder_point is None:
            plan, joint = order_quantity, joint_of(order_quantity)
            if len(plan) != len(self) or (record.names.given and plan.names != self.names):
                raise InputError("the plan must have the history's items, in the same order")
            order_quantity, reorder_point = plan.order_quantity, plan.reorder_point
        if reorder_point is None or lead_time is None:
            raise InputError("a replay needs a lead_time, and a Solution or both Q and r")
        skipped = record.duration(warm_up, "warm_up", whole=True)
        rule = f"it must leave some of the {record.periods} {record.period}s to score"
        record.refuse(skipped >= record.periods, "warm_up", skipped, rule)
        point = record.column(reorder_point, "reorder_point", -_LARGEST_POLICY, _LARGEST_POLICY)
        quantity = record.column(order_quantity, "order_quantity", 0, _LARGEST_POLICY)
        policy = PlanSeries(
            dates=np.zeros(1),  # one plan, from the start
            reorder_point=point[:, None],
            order_quantity=quantity[:, None],
            lead_time=self._lead_times(lead_time, lead_time_sd, seed),
            review=record.duration(review, "review", least=1, whole=True),
            warm_up=skipped,
            lost_sales=_switch(lost_sales, "lost_sales"),
            min_max=_switch(min_max, "min_max"),
        )
        if joint:
            policy = with_joint_orders(policy, record.demand, [joint.rule])
        return Replay(record, policy)

    def backtest(
        self,
        columns: Any,
        lead_time: ArrayLike,
        review: ArrayLike = 1,
        lead_time_sd: ArrayLike = 0,
        *,
        replan_every: int | None = None,
        lost_sales: bool = False,
        **terms: Any,
    ) -> Backtest:
        """What a `RollingSolver` would have delivered, which knows the past alone.

        The last third of the history is scored, up to two years. Plans start half as long again
        before that.

        Parameters
        ----------
        columns : dict or data frame
            The items' costs and rules, as for `Model.from_columns`.
        lead_time, review, lead_time_sd
            As for `fit`, but reviews are whole periods. Lead times vary as in `replay`.
        replan_every : int, optional
            In periods. The default is about a month.
        lost_sales : bool
            Plan for lost sales, and order as `Solution.order_now` then does.
        **terms
            For the model, such as ``overall_fill_rate=0.97``.

        Raises
        ------
        InputError
            If the history is too short to judge.
        """
        record = self._record
        timing = timing_for(self._record, lead_time, review, lead_time_sd, replayed=True)
        every = record.month if replan_every is None else replan_every
        if isinstance(every, bool) or not isinstance(every, int | np.integer) or every < 1:
            raise bad_value(None, "replan_every", every, "it must be a whole number, 1 or more")
        given = costs_for(record, columns, terms, "a backtest")
        lost_sales = _switch(lost_sales, "lost_sales")
        method = Method(
            lambda fitted: Model.from_columns(fitted | given, lost_sales=lost_sales, **terms),
            keeps_distribution="distribution" in given,
        )
        return backtest(record, method, timing, replan_every=every, lost_sales=lost_sales)

    def __len__(self) -> int:
        return len(self.demand)

    def __repr__(self) -> str:
        items, periods = self.demand.shape
        since = f" from {self.start}" if self.start else ""
        size = f"{counted(items, 'item')}, {counted(periods, self.period)}"
        return f"<qrstock.History: {size}{since}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to("History", self._record.state())


def timing_for(
    record: Record,
    lead_time: ArrayLike,
    review: ArrayLike,
    lead_time_sd: ArrayLike,
    *,
    replayed: bool,
) -> Timing:
    """Check the times. A replay can review only at the end of a period."""
    timing = Timing(
        lead_time=record.duration(lead_time, "lead_time"),
        review=record.duration(review, "review", least=1 if replayed else 0, whole=replayed),
        lead_time_sd=record.duration(lead_time_sd, "lead_time_sd"),
    )
    varies = (timing.lead_time_sd > 0) & (timing.lead_time == 0)
    record.refuse(varies, "lead_time_sd", timing.lead_time_sd, "it must be 0, as the lead time is")
    return timing


def costs_for(record: Record, columns: Any, terms: dict[str, Any], user: str) -> dict[str, Any]:
    """Check what a `user` of fits is given for its models, and put the columns in item order."""
    known = TERMS + LINKS
    if unknown := sorted(terms.keys() - set(known)):
        raise InputError(f"unknown argument {unknown[0]!r}; a model takes {', '.join(known)}")
    given = in_order_of(columns, record.names)
    if leaked := sorted(given.keys() & ESTIMATED):
        raise InputError(
            f"columns has {', '.join(leaked)}; {user} fits that anew at each date, so give only"
            " the costs and rules"
        )
    return given


def record_in(history: History) -> Record:
    """For the other public classes."""
    return history._record


def grid_of(history: History) -> Grid:
    """For the reader, which matches it with a table of items."""
    record = history._record.uncensored()
    return Grid(record.names.given or None, record.demand, record.period, record.start)


def _switch(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool):
        raise bad_value(None, name, value, "it must be True or False")
    return bool(value)
