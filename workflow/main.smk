include: "rules/common.smk"


rule all:
    input:
        "results/reports/index.html",
    default_target: True
    localrule: True


include: "rules/data.smk"
include: "rules/fit.smk"
include: "rules/analysis.smk"
include: "rules/report.smk"


onstart:
    PLAN.print_problems()
    PLAN.withdraw_old_reports()
    write_index(PLAN)


onerror:
    write_index(PLAN)
