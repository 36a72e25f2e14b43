# The values assumed are those that Mormede, Duplisea, Roux and Bourdages (2024) gave their Casal2
# model. Agreement with that model is evidence, and no reproduction of an official assessment.
name: Anticosti
source: Fisheries and Oceans Canada, as prepared by Mormede et al. (2024)

data: ../../../shared/data/gulf_st_lawrence/anticosti/annual.csv
series:
  males: {column: survey_male_t, cv: survey_male_cv, kind: index, timing: 0.5, unit: t, label: Survey males}
  females: {column: survey_female_t, cv: survey_female_cv, kind: index, timing: 0.5, unit: t, label: Survey females}
fleets:
  fishery:
    catch: {column: catch_t, unit: t}
    lengths: &lengths
      data: ../../../shared/data/gulf_st_lawrence/anticosti/lengths.csv
      where: {source: fishery}
      length: length_lower_mm
      classes: lower_edges
      sex: stage
      column: proportion
      values: proportions
      sample_size: sample_size
surveys:
  survey:
    series: {males: male, females: female}
    lengths: {<<: *lengths, where: {source: survey}}

runs:
  base:
    model: length
    classes: [6, 32]
    weight: {coefficient: 0.000735, exponent: 2.92}
    spawning_time: 0.5
    natural_mortality:
      value: 0.8
      blocks: [[1994, 2004], [2015, 2023]]
      by_sex: true
      block_prior: {median: 0.8, cv: 0.3}
    # The spread and the recruits' SD keep the CV of length at age near 0.08.
    growth: {rate: {range: [0.2, 0.8]}, spread: 0.3}
    # Their age is 1.33 at the survey, less a t0 of 0.1.
    recruitment: {steepness: 0.3, sd: 0, age: 1.23, length_sd: 1}
    start: {kind: unfished, extra_mortality: 0.6}
    max_f: 1.6  # An exploitation rate of 0.8.
    fleets:
      fishery: {male_factor: estimated}
    surveys:
      # Their prior is on the plateau of the selectivity.
      survey: {catchability: {median: 0.8, cv: 0.1}, catchability_length: 31.5, extra_cv: 0.1}
