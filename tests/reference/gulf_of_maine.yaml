name: Gulf of Maine shrimp
source: NOAA Fisheries, as nshrimp in the R package fishmethods 1.13-1
data: ../../../shared/data/gulf_of_maine/annual.csv
catch: {column: catch_millions, unit: millions}

series:
  recruits: {column: recruit_index, kind: recruits, label: Recruits}
  postrecruits: {column: postrecruit_index, kind: postrecruits, label: Post-recruits}

runs:
  base:
    label: With process error
    model: catch_survey
    natural_mortality: 0.25
    recruit_selectivity: 0.9
    process_error: true
  observation_only:
    label: Observation error only
    model: catch_survey
    natural_mortality: 0.25
    recruit_selectivity: 0.9
    process_error: false
