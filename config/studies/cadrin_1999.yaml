kind: experiments
title: The three experiments of Cadrin (1999)
note: >-
  How well do catch-survey analysis and a production model recover a shrimp-like stock, under
  observation error, process error and specification error?
published: cadrin_1999
replicates: 500

runs:
  catch_survey:
    model: catch_survey
    natural_mortality: 0.25
    recruit_selectivity: 0.9
    catch: catch_number
  production: {model: production}

experiments:
  # The paper's truth is an assessment that it does not print, so fitted stocks stand in.
  - name: observation
    truth: {stock: simulated, run: catch_survey}
    fit: [catch_survey]
    cv: [0.1]
    catch_cv: 0.1
  - name: observation
    truth: {stock: denmark_strait, run: equal_weights}
    fit: [equal_weights]
    cv: [0.1]
    catch_cv: 0.1

  # Table 1 is captioned with one CV for observation and process error. The study
  # cadrin_1999_readings tries the other readings.
  - name: process
    truth: cadrin_stages
    fit: [catch_survey]
    cv: [0.1, 0.2, 0.3, 0.4, 0.5]
    catch_cv: same
    process_cv: same
  - name: process
    truth: cadrin_logistic
    fit: [production]
    cv: [0.1, 0.2, 0.3, 0.4, 0.5]

  - name: specification
    truth: cadrin_ages
    fit: [catch_survey, production]
    cv: [0.1]
