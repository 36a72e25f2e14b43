kind: experiments
title: The state-space model under process error
note: >-
  The logistic stock of Cadrin (1999), whose r and K vary from year to year, fitted with and
  without process error. The state-space model has its default priors, which know nothing of it.
  They favour a larger stock, and so do catches that rise and fall with the true biomass. The
  manual's page on studies measures each effect.
replicates: 200
batch_size: 50

runs:
  continuous: {model: production}
  discrete: {model: production, dynamics: discrete}
  state_space: {model: state_space, inference: fast, draws: 1000}

experiments:
  - name: process
    truth: cadrin_logistic
    fit: [continuous, discrete, state_space]
    cv: [0.1, 0.3]
