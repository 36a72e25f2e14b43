"""Every constant of policy: the values that were chosen, and not estimated.

Each has its reason and its source. Where there is no source, the choice is our own. Settings take
their defaults from here, and docs/decision.md says which values a stock file can change.
"""

from dataclasses import dataclass
from typing import Literal

Statistic = Literal[
    "bmsy",
    "reference",
    "unfished",
    "highest",
    "three_highest",
    "lowest",
    "mean",
    "geometric_mean",
]
ShareOf = tuple[float, Statistic]

# Reference points and the harvest rule of a run

MSY_LIMIT: ShareOf = (0.3, "reference")
"""Blim, as in ICES's rule for production models (SPiCT 1.3.9)."""
LIMIT_WITHOUT_MSY: ShareOf = (0.15, "highest")
"""Blim of a model with no MSY, after NAFO's limit for shrimp in 3M and 3LNO."""
TRIGGER: ShareOf = (0.5, "reference")
"""Btrigger, as in ICES's rule for production models."""
TRIGGER_OVER_BLIM = 1.4
"""A trigger at or below Blim would go from full fishing to closure in one step, so it is raised to
this multiple of Blim: ICES's usual ratio of its precautionary stock size to Blim."""
HOCKEY_STICK_PERCENTILE = 35.0
"""Of the predicted catch, as in ICES's rule: a less certain assessment gives less catch."""
BLIM_RISK = 0.05
"""The accepted risk of being below Blim after a run's catch. It is ICES's."""
REBUILT = 0.99
"""At Fmsy a stock only draws near Bmsy, so this share of a target counts as there."""
LARGEST_TRIGGER_SHARE = 10.0
"""No unfished stock is this many times its Bmsy, so a larger share is an amount in disguise."""

# Rebuilding

REBUILDING_TIME = 10
"""Years: about two generations of northern shrimp."""
REBUILDING_PROBABILITY = 0.75
"""Three chances in four, so that a plan does not fail as often as it works."""
LONGEST_REBUILDING = 30
"""Years. No projection goes further, and one that long says little."""

# Evaluation of a rule

EVALUATION_REPLICATES = 200
"""A risk of 5% then has a Monte Carlo error of 1.5 points."""
EVALUATION_YEARS = 20
"""About four shrimp generations."""
TERMS = (5, 10)
"""The last years of the short and of the medium term: about one and two generations."""
REBUILT_WITHOUT_A_PLAN = 0.5
"""With no rebuilding target, a stock is rebuilt once it is as likely as not to be at Bmsy."""
TUNED_MULTIPLIERS = (0.1, 0.3, 0.5, 0.75, 1.0, 1.5)
"""Of a rule's target. Tuning interpolates between them. Below the first a fishery is all but
closed, and above the last it is the limits and not the rule that set the catch."""
TUNED_TRIGGERS = (0.75, 1.0, 1.5, 2.0)
"""Multiples of a rule's trigger."""
CHECK_ERRORS = 2.0
"""A tuned rule fails its check if fresh replicates miss the target by so many standard errors."""
IMPLEMENTATION_CV = 0.1
"""Of the catch about the quota."""
HIGHEST_F = 2.0
"""A fleet that cannot find its quota stops here."""
SURVEY_PATTERN_YEARS = 10
"""A survey goes on with the gaps that it had in its last so many years."""
SURVEY_AUTOCORRELATION = 0.2
"""Of its errors, since the shrimp's depth and spread change slowly."""
WORST_SURVEY_ERRORS = (-4.0, 4.0)
"""In units of their scale. The index model's tails are heavy so that it distrusts an outlier, and
unbounded they would simulate surveys that are out by a factor of a thousand."""
NEW_INDEX_SD = 0.3
"""In logs, for a series too short to show its scatter: that of a typical trawl survey."""
RECRUIT_LAG = 2
"""Years from spawning until shrimp show in a survey."""
RECRUITS_SHARE = 0.35
"""Of a shrimp stock: what a year's recruits replace, at a natural mortality of a little over 0.4.
It turns a failure of recruits into a loss, in a model that has none."""
TRIALS: dict[str, dict[str, object]] = {
    "productivity_falls": {"productivity": 0.7},
    "recruits_fail": {"recruits": 0.2, "years": (3, 5)},
    "predator_returns": {"extra_mortality": 0.15},
    "surveys_missed": {"missed_surveys": 1 / 3},
    "index_drifts": {"index_drift": 3.0},
    "catch_unreported": {"unreported": 0.2},
}
"""The usual trials of robustness. Each is meant to be hard, but not unheard of."""

# Gates. A review panel would question a run beyond each of these.

PLAUSIBLE_GROWTH_RATE = (0.05, 1.5)
"""r, per year. Wide enough for slow fish and fast shrimp."""
PLAUSIBLE_CATCHABILITY = (0.1, 3.0)
"""A swept-area survey over the stock. Herding can take it above 1, but not far."""
PLAUSIBLE_MEAN_F = (0.01, 1.5)
"""Outside this the catches say nothing of the stock's size, or could not have been taken."""
LANDINGS_FACTOR = 1.25
"""Between modelled and landed catch. Landings are seldom wrong by more."""
NEWEST_INDEX_ERRORS = 3.0
"""Standard errors. A sound fit misses by this much in fewer than one year in a hundred."""
NEWEST_YEARS = 3
"""How many of an index's latest values are tested against the fit."""
LEAST_SCATTER = 0.1
"""In logs. Precise data make a small miss look large, and this one changes no advice much."""
GREAT_RISE = 1.5
"""A last year's rise of the stock by this factor must show in an index. It was chosen after one
sample of small shrimp doubled the Anticosti stock."""
PRIOR_SCALE_SHARE = 0.25
"""A prior sets the scale if doubling it would raise the stock's size by about a fifth."""
CONTRAST_FACTOR = 1.3
"""The least fall and rise of a smoothed index that stand out from a survey's usual noise."""
INTERVAL_FACTOR = 3.0
"""Between 80% limits. Beyond it, doubt alone would close a healthy fishery."""
RETROSPECTIVE_FACTOR = 1.3
"""Mohn's rho of 0.3, the limit for short-lived species of Hurtado-Ferro et al. (2015)."""
TAPER = 1 / 3
"""A run loses its weight over this last share of the way to a gate's limit. Narrower, and the
random numbers of a bootstrap would move the figure; wider, and sound runs would lose weight."""
RANGE_SPAN = 1.2
"""In logs: what counts as the whole way to the end of a plausible range. So a run starts to lose
weight at a factor of 1.5 from that end."""
STALE_AFTER = 2
"""A series is of no use if its newest value is more years than this before the last catch."""

# The index model's rule, and the default limits. These were chosen in closed loops on simulated
# stocks: docs/models/index_model.md says on which, and how they score on others.

INDEX_MODEL_F = 0.9
"""The share of Fmsy for a healthy stock. Near its peak, yield hardly changes with F; risk does."""
INDEX_MODEL_PERCENTILE = 35.0
"""Of the draws' catches, as in ICES's rule for SPiCT. The less is known, the less is advised."""
INDEX_MODEL_RAMP = (0.3, 0.9)
"""The shares of Bmsy at which F leaves zero, which is the usual Blim, and reaches its target."""
RISE_SHARE = 0.5
"""A rise goes this share of the way to the catch that the rule gives. One high survey may be an
error, and a true rise will still be there next year."""
RISE_STARTS_FROM = 0.6
"""A rise starts from at least this share of the usual catch, so that a fishery that was closed, or
nearly so, comes back as fast as its stock."""
MOST_RISE = 0.2
"""The largest rise over the previous catch, or over the usual catch if that is more. What the stock
can bear beyond both has not been tried."""

NEWEST_WEIGHT = 2 / 3
"""Of the newest value in an index's level. The one before has the rest, which steadies the advice.
A single failed survey then cuts the catch hard, but it takes two to close a fishery."""
INDEX_LEVELS = (0.1, 0.6, 1.0)
"""Shares of an index's usual value. At the first, the fishery closes whatever a model says."""
HARVEST_FACTORS = (0.0, 0.9, 2.2)
"""At each of those levels, the most catch for each unit of the index, over the usual ratio. It
leaves a healthy stock to the model. A low one gets less than the ratio that it fell under, since an
index cannot show whether that ratio was always too high."""
OPEN_FROM = 0.5
"""A year counts in full once its catch is this share of the mean catch, and in proportion below.
So a closure does not drag the usual catch down, and a token catch counts much as none."""
USUAL_WHILE_CLOSED = 0.25
"""Of its whole record's usual catch: what counts as usual in years when a fishery was closed."""

# Safeguards that a stock file may set

REOPENING_SHARE = 0.25
"""Of the mean catch: the first catch after a closure, since a share of nothing is nothing."""
LOW_INDEX = 0.67
"""Of its mean. Below this an index counts as low."""
STEADY_FALL = 0.25
"""An index that has steadily lost more than this share counts as falling."""
VERY_LOW_INDEX = 0.5
"""Of its mean. Below this, sheets and plots mark an index as very low."""
AT_FIRST_SIGHT = 0.5
"""A survey can fail. One low value may halve the harvest ratio, but it takes two to close."""
LEVEL_YEARS = 3
"""An index's level is its newest value, or the mean of this many if that is lower."""
TREND_YEARS = (5, 10)
"""The spans over which a fall is looked for: about one and two shrimp generations."""
FEWEST_IN_TREND = 4
"""Fewer values cannot show that a fall is steady."""
STEADY_ERRORS = 2.0
"""A fall is steady when its slope is this many standard errors below zero."""
SETTLED_YEARS = 10
"""A stock fished for so long at a low but level index has shown what it can bear."""
KEPT_FOR_REBUILDING = 0.5
"""The share that is kept of a harvest ratio under which the stock neither fell nor rebuilt."""

# Index rules

ZONES = (0.2, 0.6)
"""The limit and the trigger of the rule `zones`, as shares of the mean index."""
ICELAND_TRIGGER: ShareOf = (0.2, "three_highest")
"""Iceland's offshore shrimp (Marine and Freshwater Research Institute, advice of 2024)."""
ICES_MULTIPLIERS = {"rfb": 0.9, "rb": 0.5, "chr": 0.5}
"""m, from ICES's guidelines of 2025 (doi:10.17895/ices.pub.28506179), as are the next four."""
ICES_STABILITY = (0.3, 0.2)
"""The largest cut and the largest rise, while the index is above its trigger."""
ICES_TRIGGER_OVER_LOWEST = 1.4
FROM_LAST_ADVICE = ("rfb", "rb", "short_lived")
"""The index rules that multiply the last advice, and so can never reopen a closed fishery."""
ICES_STANDS_FOR = {"rfb": 2, "rb": 2}
"""Years."""
POOLED_LENGTH_YEARS = 5
"""Of length samples, for the length at first capture."""
SHORT_LIVED_CAP = 0.8
"""The largest change either way in ICES's rule for short-lived stocks (WKDLSSLS2, 2020)."""

# Agreed rules

MUCH_LOWER = 0.25
"""Beside an agreed rule's figure, our own default is given when it is lower by this share."""
SUITABLE_FOR_A_RUN = {"limit": (0.15, 0.9), "trigger": (0.3, 1.5), "f": (0.4, 2.0)}
"""Fixed reference points over the run's Bmsy and Fmsy. The frameworks below all lie well inside
these, so one outside probably belongs to another model or unit."""
SUITABLE_FOR_AN_INDEX = {"limit": (0.03, 1.5), "trigger": (0.1, 2.5), "f": (0.2, 5.0)}
"""Likewise, over the mean index and the mean ratio of catch to index, which say less of MSY."""
POSSIBLE_ON_AN_INDEX = {"limit": (0.002, 3.0), "trigger": (0.005, 4.0), "f": (0.02, 50.0)}
"""Likewise. On a joined index, whose scale the user has not seen, a point outside is refused."""
POSSIBLE_LENGTH_RATIOS = (0.4, 2.5)
"""Fishing cannot move a mean length this far from its reference, and a wrong unit does."""


@dataclass(frozen=True)
class Framework:
    """What an agency's rule is, in each part that a stock file leaves unsaid."""

    kind: Literal["hockey_stick", "line"] = "hockey_stick"
    """A `line` runs from no fishing at the limit to the target at the trigger."""
    closes_below_blim: bool = True
    percentile: float | None = None
    """Of the predicted catch. With None it depends on the kind of rule."""
    fmsy: float = 1.0
    """The target F over Fmsy."""
    limit: ShareOf | None = None
    """With None it depends on whether the model has an MSY."""
    trigger: ShareOf = TRIGGER
    index_limit: ShareOf | None = None
    """These two are for a rule on an index. With None, an index rule has its own."""
    index_trigger: ShareOf | None = None
    index_rule: str | None = None
    """The kind of index rule, where the agency has one of its own."""
    has_scenarios_to_the_points: bool = False
    """Whether its sheet gives the catches that leave the stock at the limit and at the trigger."""


NO_FRAMEWORK = Framework()
FRAMEWORKS = {
    # ICES's rule for production models, as SPiCT 1.3.9 has it.
    "ices": Framework(
        percentile=HOCKEY_STICK_PERCENTILE,
        limit=MSY_LIMIT,
        index_rule="short_lived",
        has_scenarios_to_the_points=True,
    ),
    # The example of the package NAFOdown, which cites NAFO COM Doc. 24-25. For an index, the
    # limit is that of 3M shrimp, and the trigger is as far above it as in the example.
    "nafo": Framework(
        "line",
        percentile=50,
        fmsy=0.85,
        limit=(0.3, "reference"),
        trigger=(0.75, "reference"),
        index_limit=(0.15, "highest"),
        index_trigger=(0.375, "highest"),
    ),
    # DFO Research Documents 2021/057 and 2020/072.
    "dfo": Framework(
        "line",
        percentile=50,
        limit=(0.4, "reference"),
        trigger=(0.8, "reference"),
        index_limit=(0.3, "geometric_mean"),
        index_trigger=(0.8, "geometric_mean"),
    ),
    # The offshore advice of 2024, whose limit is its trigger.
    "iceland": Framework(
        closes_below_blim=False,
        percentile=50,
        limit=ICELAND_TRIGGER,
        trigger=ICELAND_TRIGGER,
        index_rule="iceland",
    ),
    "own": NO_FRAMEWORK,
}
NAFO_RISK_YEARS = 3
"""The years in the table of risks on NAFO's sheets."""
NAFO_LEAF = (0.25, 0.75)
"""The shares of the way from limit to trigger at which the upper and the lower edge of NAFO's leaf
reach half of the target F (NAFOdown)."""

YOUNG_CLASSES = 2
"""The newest year classes, which surveys have seen at most twice. In peels of four real stocks,
the third had all but settled."""
RECRUIT_PEELS = 10
"""The years over which their revisions are measured."""
RECRUIT_SLOPE_SD = 0.3
"""How far from 1 the slope of later on first estimates may be, before the peels are seen. It
leaves a slope of a half plausible."""
LEANS_ON_RECRUITS = 1 / 3
"""The sheet's first page says so when young and assumed classes are this share of the forecast."""
