"""Each agency's own words for its rule and its reference points."""

from typing import NamedTuple

from pandalus.config.stock import StockSettings


class Terms(NamedTuple):
    """Each fits within a sentence."""

    rule: str = "the agreed rule"
    limit: str = "Blim"
    trigger: str = "Btrigger"
    f: str = "Ftarget"
    """For an F that the stock file fixes."""
    has_zones: bool = False
    """Whether it calls a stock critical, cautious or healthy."""


_BY_FRAMEWORK = {
    "ices": Terms("the agreed rule, in ICES's framework", trigger="MSY Btrigger", f="Fmsy"),
    "nafo": Terms("the agreed rule, in NAFO's precautionary framework", has_zones=True),
    "dfo": Terms(
        "the agreed rule, in DFO's precautionary framework",
        limit="the limit reference point",
        trigger="the upper stock reference",
        f="the removal reference",
        has_zones=True,
    ),
    "iceland": Terms("the agreed rule, in Iceland's framework", f="Fproxy"),
}


def terms_of(stock: StockSettings) -> Terms:
    agreed = stock.advice.agreed
    return _BY_FRAMEWORK.get(agreed.framework, Terms()) if agreed else Terms()
