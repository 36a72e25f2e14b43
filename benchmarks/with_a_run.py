"""The advice with a default production run, on simulated stocks that were overfished and rebuilt.

Only such stocks often have an accepted run. It prints how far the figure moves with the seed and
with the newest survey, and how far a closed loop's cheaper inputs move it.

Usage: with_a_run.py [STOCKS]
"""

import sys

import numpy as np
import pandas as pd

from pandalus.advice import procedure, rules
from pandalus.config.decision import Procedure
from pandalus.config.rules import HarvestRule
from pandalus.config.study import ProcedureStudy
from pandalus.engine.batch import repeat
from pandalus.engine.blas import one_blas_thread
from pandalus.estimation.streams import Stream
from pandalus.simulation import known_stocks, refits
from pandalus.simulation.assessor import bare_rule_catches
from pandalus.simulation.procedure import as_stock
from pandalus.simulation.procedure_loop import Adviser, as_data

STUDY = ProcedureStudy(kind="procedure", title="Benchmark", run={"model": "production"})


def advised(known, seed=1, newest=1.0):
    stock, _ = as_stock(STUDY, known, "stock")
    data = as_data(known.catch, np.append(known.survey[:-1], newest * known.survey[-1]))
    return procedure.advise(stock, data, procedure.assessed_runs(stock, data, seed), seed)


def moves(known):
    """Each is a share of the mean catch, or of the advice if that is more."""
    advice = advised(known)
    catch, run = advice.decision.catch, advice.runs["base"]
    in_a_loop = Adviser(STUDY, Procedure(), True, Stream(1))
    others = {
        "another seed": advised(known, seed=2).decision.catch,
        "newest survey 1% higher": advised(known, newest=1.01).decision.catch,
        "newest survey 15% higher": advised(known, newest=1.15).decision.catch,
        "a loop's cheaper inputs": in_a_loop(known.catch, known.survey, known.catch[-1]),
    }
    scale = max(known.catch.mean(), catch)
    found = {name: (other - catch) / scale for name, other in others.items()}
    if own := run.projection.summary["advice"]:
        made = refits.judge(run.fit.model, *refits.solve(run.fit.model, repeat(run.fit.task, 1)))
        rule = rules.filled_in(HarvestRule(), Procedure())
        bare = bare_rule_catches(run.fit.model, made, rule, None).catch[0]
        found["a bare rule by curvature"] = (bare - own["catch"]) / max(scale, own["catch"])
    return found | {"weight": advice.decision.run_weight * bool(advice.decision.weights)}


def main(count=20):
    rows = []
    for at in range(count):
        random = Stream(1).child("with a run", at).generator()
        rows.append(moves(known_stocks.simulate("logistic", "rebuilt", random)))
        print({name: round(float(value), 3) for name, value in rows[-1].items()}, flush=True)
    table = pd.DataFrame(rows)
    print(f"The run has weight for {(table.pop('weight') > 0).sum()} of {count} stocks.")
    summary = {"median size": table.abs().median(), "lowest": table.min(), "highest": table.max()}
    print(pd.DataFrame(summary).round(3))


if __name__ == "__main__":
    with one_blas_thread(with_scipy=True):
        main(*map(int, sys.argv[1:]))
