include: "rules/isolation.smk"
include: "rules/common.smk"
include: "rules/stocks.smk"
include: "rules/runs.smk"


if REQUEST.study:

    include: "rules/studies.smk"


if SCHEDULE.is_cleaning:

    # Claims the tables and records beside each summary, so that --delete-all-output removes them.
    rule stored:
        output:
            r"results/{file,.+/.+/.+(?<!/summary\.json)}",


# The user's own rules may import helpers from the folder, which can now hide no installed module.
if IS_EDITED:
    sys.path.append(workflow.basedir)


onstart:
    PLAN.print_problems()
    PLAN.withdraw_old_reports(*filter(None, [REQUEST.study]))
    if PLAN.project.reports.is_dir():
        write_index(PLAN)
    if stages := sum(map(len, SCHEDULE.shared.values())):
        print(f"Stages within the assess jobs: {stages}", file=sys.stderr)


onerror:
    write_index(PLAN)
