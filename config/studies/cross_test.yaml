kind: experiments
title: Simple models of a stock that changes sex
note: >-
  SPAM's fit to the simulated stock is the truth. The production model and catch-survey analysis
  are fitted to data drawn from it.
replicates: 500

experiments:
  - name: as_surveyed
    truth: {stock: simulated, run: base}
    fit: [production, catch_survey]
  # What is left with next to no noise is the fault of the model, and more data will not cure it.
  - name: precise_data
    truth: {stock: simulated, run: base}
    fit: [production, catch_survey]
    cv: [0.01]
