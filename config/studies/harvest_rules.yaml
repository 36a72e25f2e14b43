kind: closed_loop
title: Harvest rules for the simulated stock
note: >-
  SPAM plays the true stock. Managers see only the surveys, effort and catches, and refit a
  production model every year or follow the survey. “Default” is the whole procedure that a stock
  gets with no settings.
operating_model: {stock: simulated, run: base}
replicates: 100
years: 25

procedures:
  default: {assessment: production}
rules:
  ices: {kind: hockey_stick, assessment: production}
  ices_capped: {kind: hockey_stick, max_change: 0.2, assessment: production}
  fmsy: {kind: constant_f, assessment: production}
  half_fmsy: {kind: constant_f, fmsy: 0.5, assessment: production}
index_rules:
  survey: {series: survey, max_change: 0.2}

scenarios:
  base: {}
  poor_recruitment: {recruitment: 0.5}
  cod_return: {extra_mortality: 0.25}
  earlier_sex_change: {sex_change_shift: -2}
  creep: {creep: {effort: 2}}
