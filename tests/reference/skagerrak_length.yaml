# The values assumed are those of ICES's Stock Synthesis model. Years run from July to June.
# Agreement with that model is evidence, and no reproduction of an official assessment.
name: Skagerrak and the Norwegian Deep
source: The inputs of ICES's Stock Synthesis assessment of pra.27.3a4a, of April 2025

seasons: 4
data: {file: ../../../shared/data/skagerrak/ss3_survey.csv, year: model_year}
series:
  skagerrak:
    {column: biomass_index, cv: log_se, where: {survey: NORSURVEY3a}, kind: index, label: Skagerrak survey}
  deep:
    {column: biomass_index, cv: log_se, where: {survey: NORSURVEY4a}, kind: index, label: Norwegian Deep survey}
fleets:
  fishery:
    catch:
      data: {file: ../../../shared/data/skagerrak/ss3_landings_by_fleet_quarter.csv, year: model_year}
      where: &fleets {fleet: [DK3a, DK4a, NOR3a, NOR4a, SWE3a, SWE4a]}
      season: season
      column: landings_t
      unit: t
    discards:
      data: {file: ../../../shared/data/skagerrak/ss3_discards_by_fleet_quarter.csv, year: model_year}
      where: *fleets
      season: season
      column: discards_t
surveys:
  skagerrak:
    series: skagerrak
    measures: biomass
    lengths: &lengths
      data: {file: ../../../shared/data/skagerrak/ss3_survey_lengths.csv, year: model_year}
      where: {survey: NORSURVEY3a}
      classes: lower_edges
      sex: sex
      values: proportions
      sample_size: sample_size
  deep:
    series: deep
    measures: biomass
    lengths: {<<: *lengths, where: {survey: NORSURVEY4a}}

runs:
  base:
    model: length
    classes: [5, 30]
    weight: {coefficient: 0.002824, exponent: 2.7532}
    maturity: {l50: 19.74, width: 2.14}
    spawning_time: 0.5  # January.
    natural_mortality:
      value: 1
      # M at ages 0.5, 1.5, 3.5 and 7.5, at the lengths of those ages.
      by_length: {7.0: 1.709, 14.3: 1.019, 21.8: 0.699, 25.9: 0.577}
    recruitment: {steepness: 0.72, sd: 0.5, autocorrelation: 0.18}
    start: {kind: steady_catch}
    least_share: 0.001
    fleets:
      fishery: {selectivity: {l50: 16.5, width: 2.7}}
    # At this steepness, 36.8% of the spawners per recruit leave 30% of the unfished stock.
    reference_points: {spawning_ratio: 0.368}
