name: Gulf of Maine shrimp
source: NOAA Fisheries, as nshrimp in the R package fishmethods 1.13-1
data: ../../../shared/data/gulf_of_maine/annual.csv
catch: {column: catch_millions, unit: millions}

series:
  recruits: {column: recruit_index, kind: recruits, label: Recruits}
  postrecruits: {column: postrecruit_index, kind: postrecruits, label: Post-recruits}

runs:
  base: {model: catch_survey}
