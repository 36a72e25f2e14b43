name: Sept-Îles shrimp
source: Fisheries and Oceans Canada; the inputs of Drouineau et al. 2012, less their last year

lengths:
  catch:
    - ../../../shared/data/sept_iles/catch_male_lengths.csv
    - ../../../shared/data/sept_iles/catch_totals.csv
  survey:
    - ../../../shared/data/sept_iles/survey_male_lengths.csv
    - ../../../shared/data/sept_iles/survey_totals.csv

runs:
  base: # the paper's table 2, with every shrimp measured counted
    model: spam
    ages: 4
    asymptotic_length: 28
    natural_mortality: 0.5
    natural_mortality_sd: 0.05
    catchability_sd: 0.05
    sex_change_sd: 0.1
    catch_cv: 0.1
    survey_cv: 0.1

sensitivities:
  constant_q: {label: Constant catchability, run: base, catchability_sd: 0}
  constant_ogive: {label: Constant ogive, run: base, sex_change_sd: 0}
