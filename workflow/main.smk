include: "rules/common.smk"
include: "rules/data.smk"
include: "rules/fit.smk"
include: "rules/analysis.smk"
include: "rules/update.smk"
include: "rules/report.smk"


if "study" in config:

    include: "rules/studies.smk"


onstart:
    PLAN.print_problems()
    PLAN.withdraw_old_reports()
    if PLAN.project.reports.is_dir():
        write_index(PLAN)


onerror:
    write_index(PLAN)
