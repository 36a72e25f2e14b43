"""How a run was set up, in words."""

import yaml

from pandalus.reporting import numbers
from pandalus.reporting.section import section_for
from pandalus.reporting.views import RunView


def described(run: RunView) -> list[str]:
    if run.name in run.stock.file.settings.sensitivities:
        return [_difference(run), run.settings.note or ""]
    stock, sentences = run.stock, [section_for(run.settings.model).setup(run)]
    fitted = [name for name in run.summary.get("series", ()) if name in stock.data.series]
    if fitted:
        years = f"{run.summary['yearly']['year'][0]}–{run.summary['last_year']}"
        labels = [stock.series_label(name) for name in fitted]
        sentences.append(f"Fitted to {numbers.listed(labels)}, {years}.")
    return [*sentences, *assumed(run)]


def assumed(run: RunView) -> list[str]:
    """What was set by hand, and must be said wherever the run's estimates are."""
    creep, sentences = run.settings.creep, []
    rises = [
        f"{percent:g}% a year for {run.stock.series_label(name) if name else 'every series'}"
        for name, percent in (creep if isinstance(creep, dict) else {"": creep}).items()
        if percent
    ]
    if rises:
        sentences.append(f"Catchability is assumed to rise by {numbers.listed(rises)}.")
    for key, value in getattr(run.settings, "fixed", {}).items():
        quantity = run.quantity(key)
        amount = numbers.with_unit(numbers.exact(value / quantity.scale), quantity.unit)
        sentences.append(f"Assumption: {quantity.label} is fixed at {amount}.")
    return sentences


def _difference(run: RunView) -> str:
    """A sensitivity is told by how it differs from its run."""
    settings = run.stock.file.settings
    changes = dict(settings.sensitivities[run.name])
    parent = run.stock.runs[str(changes.pop("run", settings.advice_run))]
    shown = {key: value for key, value in changes.items() if key not in ("label", "note")}
    words = yaml.safe_dump(shown, default_flow_style=True, allow_unicode=True).strip()[1:-1]
    return f"As “{parent.label}”, but with the setting{'s' * (len(shown) > 1)} “{words}”."
