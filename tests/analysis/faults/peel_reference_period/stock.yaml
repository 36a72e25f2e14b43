# Invented data, for a test.
name: Test shrimp
data: data.csv
catch: {column: catch}
series:
  recruits: {column: recruits, kind: recruits}
  postrecruits: {column: postrecruits, kind: postrecruits}
runs: {base: {model: catch_survey, natural_mortality: 0.5, reference_period: [2018, 2020], trials: 20}}
diagnostics: {self_test_trials: 0}
