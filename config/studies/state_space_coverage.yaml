kind: coverage
title: Coverage of the state-space model's intervals
note: >-
  Each stock is drawn from the priors and fished with Denmark Strait's catches. A correct
  posterior then holds the truth as often as its level says.
replicates: 200

cases:
  NUTS: {stock: denmark_strait, run: state_space, truth: prior, changes: {draws: 1000, chains: 2}}
  fast: {stock: denmark_strait, run: state_space, truth: prior, changes: {inference: fast, draws: 1000}}
