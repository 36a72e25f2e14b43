# Snakemake reads this on every run. It looks for it here, beside the Snakefile.

# One stock's failure does not stop the others.
keep-going: true
# A killed run leaves nothing to clean up by hand: pandalus holds a lock that dies with its
# process, and a job that was cut short is made again.
nolock: true
rerun-incomplete: true
scheduler: greedy
# Each job's record says whether it is current, and reaches Snakemake as the time of a ticket.
rerun-triggers: mtime
