# Assesses every stock in config/stocks: `snakemake -c2`, or `pandalus run`.
# The rules come with the installed pandalus, so this file never needs to change.
import sys

# Snakemake looks for modules in this folder first, where a file could pose as pandalus.
sys.path.sort(key=lambda place: place == workflow.basedir)

from pandalus.stages import RULES


include: RULES


rule all:
    default_target: True
    input:
        "results/reports/index.html",
    localrule: True
