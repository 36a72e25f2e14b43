# No real shrimp are in these data. The true biomass is in data/simulated_tows/truth.csv.
name: Simulated tows and logbooks
source: Simulated by tests/surveys/simulated.py, with seed 1
simulated: true

data: ../../data/simulated_tows/annual.csv
catch: {column: catch_t, unit: t}
series:
  survey:
    label: Survey biomass
    kind: index
    unit: t
    timing: start
    tows:
      file: ../../data/simulated_tows/tows.csv
      tow: station
      invalid: {status: fouled}
      stratum: stratum
      strata: ../../data/simulated_tows/strata.csv
      stratum_area: area_km2
      stratum_area_unit: km2
      catches: ../../data/simulated_tows/catches.csv  # a tow with no row there caught nothing
      value: kg
      value_unit: kg
      distance: distance_nm
      distance_unit: nm
      width: 20
      width_unit: m
      conversions:
        - {where: {trawl: new}, factor: 0.8, cv: 0.08}
      missing_strata: fill  # the survey of 2017 missed a stratum
  cpue:
    label: Standardised catch rate
    kind: index
    unit: kg/h
    logbooks:
      file: ../../data/simulated_tows/logbooks.csv
      catch: kg
      effort: hours
      factors: [vessel, month, area]
