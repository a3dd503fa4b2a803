"""An outlook as one HTML file."""

import functools
from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from evaluator.outlook.result import Outlook
from evaluator.report.drawing import as_svg
from evaluator.report.page import template

_FANS = 8
_TARGETS_WITH_FANS = 6


def render(outlook: Outlook) -> str:
    return template("outlook.html").render(outlook=outlook, sections=list(_sections(outlook)))


def _sections(outlook: Outlook) -> Iterator[dict[str, Any]]:
    for number, (target, rows) in enumerate(outlook.table.groupby("target", sort=False)):
        made = rows[rows["forecast"].notna()]
        # The narrowest fans first: those of the models with the best record.
        widths = (made["upper_90"] - made["lower_90"]).groupby(made["model"], sort=False).mean()
        models = widths.sort_values(kind="stable").index[: _FANS * (number < _TARGETS_WITH_FANS)]
        draw = functools.partial(_draw, outlook, str(target))
        yield {
            "target": target,
            "rows": rows,
            "fans": [
                Markup(as_svg(functools.partial(draw, name), f"t{number}f{place}"))
                for place, name in enumerate(models)
            ],
            "annual": outlook.annual[outlook.annual["target"] == target],
            "news": outlook.news[outlook.news["target"] == target],
        }


def _draw(outlook: Outlook, target: str, model: str, ax: Any) -> None:
    outlook.plot(model, target=target, ax=ax)
