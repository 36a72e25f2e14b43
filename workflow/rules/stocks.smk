rule ingest:
    input:
        inputs_of("results/{stock}/data"),
    output:
        "results/{stock}/data/summary.json",
    log:
        "results/logs/{stock}/data.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    shell:
        python("pandalus.stages.ingest")


# Stands in for the report of a stock with bad input, so that the run ends in an error.
rule refuse:
    output:
        "results/{stock}/refused",
    log:
        "results/logs/{stock}/refused.log",
    localrule: True
    message:
        "{wildcards.stock} has bad input, which is named as the run starts."
    shell:
        "exit 2"


# Several stages in one process, in place of their own rules. Its output is only a marker, since
# Snakemake deletes the outputs of a job that fails, and the stages that were finished must stay.
rule assess:
    input:
        inputs_of(".snakemake/assessed/{stock}/{part}"),
    output:
        touch(".snakemake/assessed/{stock}/{part}"),
    localrule: True
    resources:
        mem_mb=2000,
    params:
        stages=lambda _, output: [job.folder for job in SCHEDULE.shared[output[0]]],
    message:
        "Making {params.stages}"
    shell:
        python("pandalus.stages.assess", "{params.stages:q}")


rule advice:
    input:
        inputs_of("results/{stock}/advice"),
    output:
        "results/{stock}/advice/summary.json",
    log:
        "results/logs/{stock}/advice.log",
    resources:
        mem_mb=2000,
        runtime=30,
    shell:
        python("pandalus.stages.advice")


# Only where the stock file asks for it: a job for each year.
rule hindsight:
    input:
        inputs_of("results/{stock}/hindsight.{batch}"),
    output:
        "results/{stock}/hindsight.{batch}/summary.json",
    log:
        "results/logs/{stock}/hindsight.{batch}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    shell:
        python("pandalus.stages.hindsight")


# Only where the stock file asks for it: a job for each batch, and one for their summary.
rule evaluation:
    input:
        inputs_of("results/{stock}/evaluation.{piece}"),
    output:
        "results/{stock}/evaluation.{piece}/summary.json",
    log:
        "results/logs/{stock}/evaluation.{piece}.log",
    wildcard_constraints:
        piece=r"summary|[a-z]+-\d+-\d+",
    resources:
        mem_mb=2000,
        runtime=60,
    shell:
        python("pandalus.stages.evaluation")


# Only where the settings name a `previous` archive.
rule update:
    input:
        inputs_of("results/{stock}/update"),
    output:
        "results/{stock}/update/summary.json",
    log:
        "results/logs/{stock}/update.log",
    resources:
        mem_mb=2000,
        runtime=240,
    shell:
        python("pandalus.stages.update")


rule report:
    input:
        inputs_of("results/reports/{stock}"),
    output:
        documents("{stock}", "Stocks"),
        [
            report(
                f"results/reports/advice/{{stock}}.{suffix}", category="Advice sheets"
            )
            for suffix in PLAN.project.settings.formats
        ],
        summary="results/reports/{stock}/summary.json",
    log:
        "results/logs/reports/{stock}.log",
    resources:
        mem_mb=1500,
        runtime=15,
    shell:
        python("pandalus.stages.report", "{output.summary:q}")


rule index:
    input:
        [job.target for job in PLAN.reports],
        [f"results/{stock}/refused" for stock in PLAN.refused],
        lambda _: SCHEDULE.ticket("index"),
    output:
        "results/reports/index.html",
        "results/manifest.json",
    log:
        "results/logs/index.log",
    localrule: True
    shell:
        python("pandalus.stages.index", "")
