kind: experiments
title: Other readings of Cadrin's (1999) process error
note: >-
  The paper's text gives survival a CV of 50%, and its captions give it the CV of the indices. The
  study cadrin_1999 follows the captions. This one tries the text, and no noise in survival at all.
published: cadrin_1999
replicates: 500

runs:
  catch_survey: {model: catch_survey, natural_mortality: 0.25, recruit_selectivity: 0.9}

experiments:
  - name: noisy_survival
    truth: cadrin_stages
    fit: [catch_survey]
    cv: [0.1, 0.2, 0.3, 0.4]
    catch_cv: same
    process_cv: 0.5
  - name: exact_survival
    truth: cadrin_stages
    fit: [catch_survey]
    cv: [0.1, 0.2, 0.3, 0.4]
    catch_cv: same
