# Assesses every stock in config/stocks: `snakemake -c2`, or `pandalus run`.
# The rules come with the installed pandalus, so this file never needs to change.
from pandalus.stages import RULES


include: RULES


rule all:
    default_target: True
    input:
        "results/reports/index.html",
    localrule: True
