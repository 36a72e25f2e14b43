# Invented data, for a test.
name: Test shrimp
data: data.csv
catch: {column: catch}
series:
  survey: {column: survey, kind: index, label: _old survey}
  new: {column: new, kind: index}
runs: {base: {model: production, initial_penalty: 1, trials: 20}}
diagnostics: {self_test_trials: 0}
