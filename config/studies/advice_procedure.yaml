kind: procedure
title: Scores of the advice procedure
note: >-
  Simulated stocks with a known truth get a default production run, and then the gates, the
  fallback and the limits. These stocks were not among those used to choose the defaults.
replicates: 200
sample: later
run: {model: production, trials: 200}

procedures:
  default: {}
  no_limits: {safeguards: {max_rise: null, collapse: null}}
  index_model_alone: {basis: index_model}
