kind: procedure
title: Scores of the advice procedure
note: >-
  Simulated stocks with a known truth get a default production run, and then the gates, the
  fallback and the safeguards. These stocks were not among those used to choose the defaults.
replicates: 200
sample: later
run: {model: production, trials: 200}

procedures:
  default: {}
  rise_of_50_percent: {safeguards: {max_rise: 0.5}}
  any_rise: {safeguards: {max_rise: null}}
  index_rule_alone: {basis: index_rule}
