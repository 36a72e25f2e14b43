kind: coverage
title: Coverage of the bootstrap intervals
note: Each data set is simulated from a run's own fit, then fitted and bootstrapped as the run is.
replicates: 200

cases:
  production: {stock: denmark_strait, run: equal_weights, changes: {trials: 500}}
  catch_survey: {stock: simulated, run: catch_survey, changes: {trials: 200}}
