name: Arnarfjörður shrimp
source: >-
  Marine Research Institute, Iceland, as tabulated in S. Barua's report for the
  UNU Fisheries Training Programme
data: ../../data/arnarfjordur/annual.csv
catch: {column: catch_t, unit: t}
tac: {column: tac_t}

series:
  cpue: {column: effort_h, kind: effort, label: Commercial CPUE, unit: h}
  survey: {column: survey_t, kind: index, timing: start, label: Survey, unit: t}

runs:
  base:
    label: CPUE, continuous
    model: production
    dynamics: continuous
    series: [cpue]
  cpue_discrete:
    label: CPUE, discrete
    model: production
    dynamics: discrete
    series: [cpue]
  survey:
    label: Survey, continuous
    model: production
    dynamics: continuous
    series: [survey]
    first_year: 1988
  survey_discrete:
    label: Survey, discrete
    model: production
    dynamics: discrete
    series: [survey]
    first_year: 1988
  survey_fixed_k:
    label: Survey, K assumed
    note: Its MSY and status follow from that assumption.
    model: production
    dynamics: discrete
    series: [survey]
    first_year: 1988
    fixed: {k: 6000}
  state_space_survey:
    label: Survey, state-space
    note: >-
      The prior on r is the Denmark Strait stock's posterior, widened. That on K runs from twice
      the highest catch to five times the highest survey biomass. Process error may be large,
      since the stock collapsed in 2004-05 at an ordinary catch. It was already fished in 1988.
    model: state_space
    series: [survey]
    first_year: 1988
    priors:
      r: {range: [0.25, 1.3]}
      k: {range: [1700, 11500]}
      b1_over_k: {range: [0.35, 1.1]}
      process_sd: {range: [0.07, 0.5]}
  state_space_both:
    label: Both series, state-space
    note: >-
      The priors are those of the state-space run on the survey, but for a lower first biomass,
      since the catch rate of 1983 was a fifth of that of 1989.
    model: state_space
    series: [cpue, survey]
    priors:
      r: {range: [0.25, 1.3]}
      k: {range: [1700, 11500]}
      b1_over_k: {range: [0.08, 0.9]}
      process_sd: {range: [0.07, 0.5]}

sensitivities:
  creep: {label: Catchability rising 2% a year, run: base, creep: 2}

# Catch rates rose while the survey fell, so they do not follow this stock. The survey does, but it
# determines K only with a prior.
advice:
  run: state_space_survey

# The reference years are the survey's, up to the collapse.
# Catch rates are no indicator here, since they do not follow the stock.
traffic_light: {reference_years: [1988, 2003]}
indicators:
  survey: {good: high, label: Survey biomass}
  harvest: {series: catch, per: survey, good: low, label: Catch over survey biomass}

# These follow the discussion in section 5.1 of Barua's report.
assumptions:
  no_species_interactions:
    verdict: violated
    reason: Gadoids prey on the stock, and probably had a part in its collapse in 2004-05.
  no_environmental_effects:
    verdict: doubtful
    reason: Temperature may act on the stock and on its predators.
  immediate_response:
    verdict: doubtful
    reason: Production did not surge when the fishery was closed in 2005 and 2006.
  constant_catchability:
    verdict: violated
    reason: Shrimp shoal when predators are many, which keeps catch rates up.
  single_stock:
    verdict: met
    reason: Adults do not migrate out of the fjord.
  simultaneous_mortality:
    verdict: doubtful
    reason: Predation need not fall in the fishing season.
  constant_efficiency:
    verdict: violated
    reason: Commercial gear has improved. The survey's vessel and gear have not changed.
  accurate_statistics:
    verdict: met
    reason: All landings are recorded.
