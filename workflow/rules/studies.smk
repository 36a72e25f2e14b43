# `snakemake study --config study=NAME`, or `pandalus study NAME`.
import re

from pandalus.plan.studies import BATCHES, plan_study, withdraw_old_report

try:
    STUDY = plan_study(
        PLAN.project, str(config["study"]).removeprefix("="), check=IS_MAIN
    )
except PandalusError as error:
    sys.exit(str(error))
PLAN.jobs |= STUDY.jobs
if IS_MAIN and not workflow.output_settings.dryrun:
    withdraw_old_report(PLAN.project, STUDY)


wildcard_constraints:
    study=re.escape(STUDY.study.id),
    part=IDENTIFIER_PATTERN,
    span=r"\d+-\d+",


ruleorder: study_report > report


rule study:
    input:
        STUDY.report.target,
    log:
        "results/logs/index.log",
    localrule: True
    shell:
        "{PYTHON:q} -m pandalus.stages.index"


rule study_batch:
    input:
        inputs_of(BATCHES + "/{study}/{part}/{span}"),
    output:
        BATCHES + "/{study}/{part}/{span}/summary.json",
    log:
        "results/logs/studies/_batches/{study}/{part}/{span}.log",
    threads: 1
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        key=key_of(BATCHES + "/{study}/{part}/{span}"),
        folder=BATCHES + "/{study}/{part}/{span}",
    shell:
        "{PYTHON:q} -m pandalus.stages.study_batch {params.folder:q}"


rule study_summary:
    input:
        inputs_of("results/studies/{study}"),
    output:
        "results/studies/{study}/summary.json",
    log:
        "results/logs/studies/{study}.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        key=key_of("results/studies/{study}"),
        folder="results/studies/{study}",
    shell:
        "{PYTHON:q} -m pandalus.stages.study_summary {params.folder:q}"


rule study_report:
    input:
        inputs_of("results/reports/{study}"),
    output:
        "results/reports/{study}/summary.json",
        [
            f"results/reports/{{study}}.{suffix}"
            for suffix in PLAN.project.settings.formats
        ],
    log:
        "results/logs/reports/{study}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        key=key_of("results/reports/{study}"),
        folder="results/reports/{study}",
    shell:
        "{PYTHON:q} -m pandalus.stages.study_report {params.folder:q}"
