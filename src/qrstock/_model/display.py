"""A solution as a short table, in text or HTML."""

from collections.abc import Sequence
from typing import Any

from .._base.text import aligned, amount, counted, shortened
from .._bindings.extension import SolutionBase

HEADINGS = ("item", "order qty", "reorder point", "safety stock", "service", "fill rate", "notes")
_MOST_ROWS = 20
_ROWS_AT_EACH_END = 5


def _cells(item: Any) -> tuple[str, ...]:
    amounts = map(amount, (item.order_quantity, item.reorder_point, item.safety_stock))
    shares = (f"{share:.2%}" for share in (item.service_level, item.fill_rate))
    return (shortened(item.name), *amounts, *shares, item.notes)


def _rows(plan: SolutionBase, most_rows: int) -> list[tuple[str, ...]]:
    names = plan._catalogue.names
    size = names.size
    if size <= most_rows:
        return [_cells(plan[names[position]]) for position in range(size)]
    ends = [*range(_ROWS_AT_EACH_END), *range(size - _ROWS_AT_EACH_END, size)]
    rows = [_cells(plan[names[position]]) for position in ends]
    rows.insert(_ROWS_AT_EACH_END, (f"({size - len(ends):,} more)", *["..."] * 5, ""))
    return rows


def _budget_line(plan: SolutionBase, terms: dict[str, Any]) -> str:
    if terms["budget"] is None:
        return f"no budget; this plan needs {amount(plan.budget_used)}"
    holds = f", holds with probability {plan.budget_probability:.2%}"
    return (
        f"budget used {amount(plan.budget_used)} of {amount(terms['budget'])}"
        f"{holds if terms['budget_basis'] == 'peak' else ' on average'};"
        f" shadow price {plan.shadow_price:.4g}"
    )


def _row_lines(plan: Any) -> list[str]:
    rows, lines = plan._catalogue.rows, []
    for name, standing in plan.targets.items():
        lines.append(
            f"target {shortened(name)}: {standing.achieved:.2%} for"
            f" {rows.targets[name].fill_rate:.2%}; a point costs {amount(standing.price)} a year"
        )
    for name, standing in plan.limits.items():
        lines.append(
            f"limit {shortened(name)}: {amount(standing.achieved)} of"
            f" {amount(rows.limits[name].most)}; one more saves {amount(standing.price)} a year"
        )
    if len(lines) > _MOST_ROWS:
        lines[_MOST_ROWS:] = ["(the rest are in .targets and .limits)"]
    return lines


def _summary(plan: SolutionBase) -> list[str]:
    terms, size = plan._model._terms(), len(plan._catalogue)
    lines = [
        f"{counted(size, 'item')}: variable cost {amount(plan.variable_cost)}"
        f" a year, total cost {amount(plan.total_cost)}",
        _budget_line(plan, terms),
        f"overall fill rate {plan.overall_fill_rate:.2%} by {terms['fill_rate_weight']};"
        f" average stock value {amount(plan.average_stock_value)}",
    ]
    if implied := plan.implied_shortage_cost:
        cost = f"{amount(implied)} a unit"
        if terms["fill_rate_weight"] == "value":
            cost = f"{amount(100 * implied)}% of the unit cost"
        lines.append(f"the target implies a shortage cost of {cost}")
    lines += _row_lines(plan)
    if unstocked := plan._count_not_stocked():
        lines.append(
            f"{unstocked:,} item{'s are' if unstocked > 1 else ' is'} not stocked;"
            " a min_fill_rate prevents that"
        )
    if plan._gap > 1e-6:
        lines.append(f"optimality gap {plan._gap:.4%}")
    return lines


def as_text(plan: SolutionBase, most_rows: int = _MOST_ROWS) -> str:
    """The table and the totals; only the ends of a longer table than `most_rows`."""
    return "\n".join([*aligned([HEADINGS, *_rows(plan, most_rows)]), "", *_summary(plan)])


def as_html(plan: SolutionBase) -> str:
    """The same for a notebook. The class keeps MathJax off a name with `$` in it."""
    import html  # only a notebook needs it

    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row(cells, "td") for cells in _rows(plan, _MOST_ROWS))
    summary = "<br>".join(map(html.escape, _summary(plan)))
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><thead>{row(HEADINGS, "th")}</thead>'
        f"<tbody>{body}</tbody></table><p>{summary}</p>"
    )
