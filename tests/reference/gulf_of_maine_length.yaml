# The values assumed are those of the University of Maine's model, as its authors distribute it.
# Agreement with that model is evidence, and no reproduction of an official assessment.
name: Gulf of Maine
source: The inputs distributed with the University of Maine's size-structured model

seasons: 2
series:
  summer:
    data: ../../../shared/data/gulf_of_maine_lengths/survey.csv
    column: index
    cv: cv
    kind: index
    timing: 0.75
    unit: shrimp per tow
    label: Summer survey
columns:
  m_weight: {data: ../../../shared/data/gulf_of_maine_lengths/m_year_weights.csv, column: m_weight}
  environment:
    data: ../../../shared/data/gulf_of_maine_lengths/recruitment_covariate.csv
    column: recruitment_covariate
at_length:
  first_year:
    data: ../../../shared/data/gulf_of_maine_lengths/at_length.csv
    length: length_lower_mm
    classes: lower_edges
    column: initial_proportion
fleets:
  mixed:
    last_year: 1999
    catch: &catch
      data: &catches {file: ../../../shared/data/gulf_of_maine_lengths/catch_seasonal.csv, missing: -1}
      where: {fleet: 1}
      season: season
      column: catch_millions
      unit: millions
    lengths: &lengths
      {data: *catches, where: {fleet: 1}, season: season, classes: lower_edges, sample_size: ess}
  trawls:
    first_year: 2000
    catch: {<<: *catch, where: {fleet: 2}}
    lengths: {<<: *lengths, where: {fleet: 2}}
  traps:
    first_year: 2000
    catch: {<<: *catch, where: {fleet: 3}}
    lengths: {<<: *lengths, where: {fleet: 3}}
surveys:
  survey:
    series: summer
    measures: numbers
    lengths:
      data: ../../../shared/data/gulf_of_maine_lengths/survey.csv
      classes: lower_edges
      sample_size: ess
      timing: 0.75
    female_share:
      data: ../../../shared/data/gulf_of_maine_lengths/proportion_female.csv
      classes: lower_edges
      sample_size: each_class

runs:
  base:
    model: length
    weight: {coefficient: 0.000593, exponent: 3.007}
    spawning_time: 0.166667
    natural_mortality: {value: 0.5, multiplier: m_weight}
    growth: {seasonal: true}
    sex_change: {form: ogive, yearly_sd: 0.1}  # Wide enough that the data decide each L50.
    recruitment: {sd: 1, covariate: environment, effect: 1}
    start: {shape: first_year}
    fleets:
      mixed: {catch_cv: 0.15}
      trawls: {catch_cv: 0.1}
      traps: {catch_cv: 0.1}
