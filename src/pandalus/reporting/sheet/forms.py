"""What an agency's own sheet has beyond the common one: DFO's zones, and NAFO's leaf and risks."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pandalus.config import policy
from pandalus.reporting import numbers, plotting
from pandalus.reporting.document import Column, Document
from pandalus.reporting.sheet.view import AdviceView

_ZONES = {"critical": plotting.VERMILION, "cautious": plotting.YELLOW, "healthy": plotting.GREEN}


def write(document: Document, advice: AdviceView) -> None:
    if not (advice.is_agreed and advice.terms.has_zones and advice.courses):
        return
    document.heading(1, "The precautionary framework")
    limit, trigger = advice.terms.limit, advice.terms.trigger
    meanings = [f"Below {limit}", f"From there to {trigger}", f"Above {trigger}"]
    chances = advice["zone_probabilities"]
    document.table(
        "zones",
        f"Where the stock is at {advice.years.start(advice['year'])}.",
        [
            Column("Zone", [numbers.capitalised(zone) for zone in chances]),
            Column("Stock size", meanings),
            Column("Probability", list(chances.values()), numbers.risk),
        ],
    )
    has_leaf = advice["agreed"]["framework"] == "nafo"
    caption = "Fishing pressure against stock size in each year, with the zones and the rule."
    caption += " The leaf is the range that the framework allows." * has_leaf
    caption += " The path is that of the first model." * (len(advice.courses) > 1)
    with document.figure("sheet-zones", caption, height=2.7) as figure:
        _draw(figure.add_subplot(), advice, has_leaf)
        plotting.legend_below(figure)
    if has_leaf:
        _risks_by_year(document, advice)


def _draw(axes: Axes, advice: AdviceView, has_leaf: bool) -> None:
    course, line = advice.courses[0], advice.table("rule_line")
    path = course.size[["estimate"]].join(course.f["estimate"].rename("estimate_f"), how="inner")
    right = max(1.1 * path["estimate"].max(), 1.1 * advice["status"]["over_trigger"], 1.5)
    edges = [0, course.limit, max(course.limit, 1), right]
    for (zone, colour), left, end in zip(_ZONES.items(), edges, edges[1:], strict=False):
        axes.axvspan(left, end, color=colour, alpha=0.15, linewidth=0, label=f"{zone.title()} zone")
    axes.plot(line["size"], line["f"], color=plotting.BLUE, label="The rule")
    if has_leaf:
        way, target = np.linspace(0, 1, 50), line["f"].iloc[-1]
        # Each edge is a curve from the limit to the trigger, at half height where the policy says.
        upper, lower = (way / (way + (1 - way) * half / (1 - half)) for half in policy.NAFO_LEAF)
        sizes = course.limit + way * (1 - course.limit)
        plotting.band(axes, sizes, target * lower, target * upper, plotting.BLUE)
    axes.plot(path["estimate"], path["estimate_f"], "o-", color=plotting.GREY, lw=0.7, ms=2.5)
    for year in dict.fromkeys([path.index[0], path.index[-1]]):
        axes.annotate(
            str(year), tuple(path.loc[year]), (3, 3), textcoords="offset points", size=7.5
        )
    advised = advice["status"]["over_trigger"], advice.table("options")["f_ratio"].iloc[0]
    style: dict[str, Any] = {"color": plotting.VERMILION, "clip_on": False, "zorder": 4}
    axes.plot(*advised, "D", label=f"Advice for {advice.year_name}", **style)
    size, f = (words.removeprefix("the ") for words in advice.references)
    axes.set(xlim=(0, right), xlabel=f"Stock size over {size}", ylabel=f"F over {f}")
    axes.set_ylim(bottom=0)


def _risks_by_year(document: Document, advice: AdviceView) -> None:
    rows, (trigger, f) = advice.table("risks_by_year"), advice.references
    risks = {
        "risk_f_above_reference": f"Risk above {f}",
        "risk_below_blim": f"Risk below {advice.terms.limit}",
        "risk_below_trigger": f"Risk below {trigger}",
    }
    document.table(
        "risks by year",
        "The risks if the same catch is taken in each of three years. The stock is that at the end "
        "of the year.",
        [
            Column(advice.catch.heading, (rows["catch"] / advice.catch.scale).tolist()),
            Column("Year", rows["year"].tolist(), lambda year: advice.years.name(int(year))),
            *(Column(header, rows[key].tolist(), numbers.risk) for key, header in risks.items()),
        ],
    )
