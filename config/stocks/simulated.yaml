# No real shrimp are in these data. To make them again:
#   python -m pandalus.simulation.example_stock data/simulated
name: Simulated shrimp
source: Simulated by pandalus.simulation.example_stock, with seed 1
simulated: true
truth: ../../data/simulated/truth.csv

data: ../../data/simulated/annual.csv
catch: {column: catch_t, unit: t}
series:
  effort: {column: effort_h, kind: effort, label: Effort, unit: hours}
  survey: {column: survey_biomass, kind: index, timing: start, label: Survey biomass index}
  recruits: {column: survey_recruits, kind: recruits, label: Survey recruits}
  postrecruits: {column: survey_postrecruits, kind: postrecruits, label: Survey post-recruits}
columns:
  catch_number: {column: catch_millions, unit: millions}
lengths:
  catch:
    - ../../data/simulated/catch_male_lengths.csv
    - ../../data/simulated/catch_totals.csv
  survey:
    - ../../data/simulated/survey_male_lengths.csv
    - ../../data/simulated/survey_totals.csv

runs:
  base:
    label: SPAM
    model: spam
    ages: 4
    asymptotic_length: 28
    joint_growth: true
    natural_mortality: 0.5
    catchability_sd: 0.03
    sex_change_sd: 0.03
    body_weight: {coefficient: 0.0006, exponent: 3, primiparous: 8, multiparous: 10}
    catch_unit: tonnes
  production:
    label: Surplus production
    model: production
    series: [effort, survey]
    initial_penalty: 1
  catch_survey:
    label: Catch-survey analysis
    model: catch_survey
    series: [recruits, postrecruits]
    catch: catch_number
    natural_mortality: 0.5
    catch_timing: 0.25

sensitivities:
  constant_q: {label: Constant catchability, run: base, catchability_sd: 0}
  constant_ogive: {label: Constant ogive, run: base, sex_change_sd: 0}
  two_phases: {label: Growth held at phase 1, run: base, joint_growth: false}

advice:
  run: base
