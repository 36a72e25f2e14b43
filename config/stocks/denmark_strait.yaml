name: Denmark Strait shrimp
source: Cadrin and Skúladóttir 1998, NAFO SCR Doc. 98/117, appendix A (northern area)
data: ../../data/denmark_strait/annual.csv
catch: {column: catch_kt, unit: kt}

series:
  effort: {column: effort_khr, kind: effort, label: Historic effort, unit: thousand hours}
  cpue: {column: cpue_standardized, kind: index, label: Standardized CPUE}
  survey: {column: survey_greenland, kind: index, label: Greenland survey}

runs:
  base:
    label: Base run
    model: production
    dynamics: continuous
    series: [effort, cpue, survey]
    weights: iterative
    initial_penalty: 1
  no_penalty:
    label: No penalty on B1 > K
    model: production
    series: [effort, cpue, survey]
    weights: iterative
  equal_weights:
    label: Equal weights
    model: production
    series: [effort, cpue, survey]
    weights: equal
    initial_penalty: 1
  state_space:
    label: State-space
    model: state_space
    series: [effort, cpue, survey]
    first_year: 1978
    note: The fishery began in 1978, so the stock is taken to start near K.
    priors:
      r: {median: 0.6, log_sd: 0.5}
      k: {median: 50, log_sd: 0.8}
      b1_over_k: {median: 0.95, log_sd: 0.1}
      process_sd: {median: 0.07, log_sd: 0.5}
      observation_sd: {median: 0.2, log_sd: 0.5}

sensitivities:
  no_survey: {label: Without the survey, drop: survey}
  creep: {label: Catchability rising 2% a year, creep: {effort: 2, cpue: 2}}

advice:
  run: base
  interim_catch: 5 # the 1998 TAC, which the paper assumes for 1999
  options: [{catch: 0}, {catch: 5}, {catch: 7.2}, {catch: 10}, {recent_f: 1}, {fmsy: 0.75}, {fmsy: 1}]
  rules:
    ices: {kind: hockey_stick}
    capped: {kind: hockey_stick, max_change: 0.2}

hindsight: true

assumptions:
  single_stock:
    verdict: doubtful
    reason: Only the area north of 65°N is assessed. The fishery further south is left out.
  constant_efficiency:
    verdict: doubtful
    reason: Effort before 1988 is not standardized.
