rule report:
    input:
        inputs_of("results/reports/{stock}"),
    output:
        "results/reports/{stock}/summary.json",
        [
            f"results/reports/{{stock}}.{suffix}"
            for suffix in PLAN.project.settings.formats
        ],
    log:
        "results/logs/reports/{stock}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        key=key_of("results/reports/{stock}"),
        folder="results/reports/{stock}",
    shell:
        "{PYTHON:q} -m pandalus.stages.report {params.folder:q}"


rule index:
    input:
        [report.target for report in PLAN.reports],
        [f"results/{stock}/refused" for stock in PLAN.refused],
        lambda _: PLAN.ticket("index", IS_MAIN),
    output:
        "results/reports/index.html",
        "results/manifest.json",
    log:
        "results/logs/index.log",
    localrule: True
    shell:
        "{PYTHON:q} -m pandalus.stages.index"
