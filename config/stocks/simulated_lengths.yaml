# No real shrimp are in these data. A simulator that shares no code with the model made them.
name: Simulated length samples
source: Simulated by tests/models/length_stocks.py, with seed 1
simulated: true
truth: ../../data/simulated_lengths/truth.csv

data: ../../data/simulated_lengths/annual.csv
series:
  survey: {column: survey_t, cv: survey_cv, kind: index, timing: 0.5, unit: t, label: Survey biomass}
fleets:
  trawl:
    catch: {column: catch_t, unit: t}
    lengths:
      data: ../../data/simulated_lengths/lengths.csv
      where: {source: trawl}
      classes: lower_edges
      sex: sex
      sample_size: 150
surveys:
  summer:
    label: Summer survey
    series: survey
    lengths:
      data: ../../data/simulated_lengths/lengths.csv
      where: {source: summer}
      classes: lower_edges
      sex: sex
      sample_size: 150

runs:
  base:
    label: Length model
    model: length
    weight: {coefficient: 0.0006, exponent: 3}
    natural_mortality: 0.6
    recruitment: {sd: 0.5}
