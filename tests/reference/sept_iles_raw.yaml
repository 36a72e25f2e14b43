name: Sept-Îles shrimp
source: Fisheries and Oceans Canada; the inputs of Drouineau et al. 2012, less their last year

lengths:
  catch:
    - ../../../shared/data/sept_iles/raw/dfl_comm.csv
    - ../../../shared/data/sept_iles/raw/nbMes_comm.csv
    - ../../../shared/data/sept_iles/raw/effort_comm.csv
  survey:
    - ../../../shared/data/sept_iles/raw/dfl_rel.csv
    - ../../../shared/data/sept_iles/raw/nbMes_rel.csv
  season_codes: {spring: 1, summer: 2, fall: 3, winter: 4}
  stage_codes: {primiparous: primi, multiparous: multi, female: femelles}
  headers: {measured: nb}
  unsplit: [fall] # all of the fall's females are written under multi

runs:
  base: {model: spam}
