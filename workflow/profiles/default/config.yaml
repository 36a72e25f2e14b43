# Snakemake reads this on every run.

# One stock's failure does not stop the others.
keep-going: true
# A killed run leaves nothing to clean up by hand: pandalus holds a lock that dies with its
# process, and a job that was cut short is made again.
nolock: true
rerun-incomplete: true
scheduler: greedy
