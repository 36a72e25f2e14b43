kind: procedure
title: The advice procedure in a closed loop
note: >-
  Simulated stocks follow the default advice for 15 years, with no run and with a default production
  run. These stocks were not among those used to choose the defaults.
closed_loop: true
replicates: 70
batch_size: 7
sample: shipped
run: {model: production}
