"""A stock's own advice procedure, tested and tuned in a closed loop. See docs/evaluation.md.

`truths` draws possible stocks from the assessment, `futures` says what befalls them, `surveys`
measures them, and `managers` advises them with `advice.decision.decide`. `batches` runs that loop,
`tuning` picks a multiplier, and `summary` scores it all.
"""
