# Only where config.yaml names a `previous` archive.
rule update:
    input:
        inputs_of("results/{stock}/update"),
    output:
        "results/{stock}/update/summary.json",
    log:
        "results/logs/{stock}/update.log",
    threads: 1
    resources:
        mem_mb=2000,
        runtime=240,
    params:
        key=key_of("results/{stock}/update"),
        folder="results/{stock}/update",
    shell:
        "{PYTHON:q} -m pandalus.stages.update {params.folder:q}"
