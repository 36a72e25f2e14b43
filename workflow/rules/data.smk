rule ingest:
    input:
        inputs_of("results/{stock}/data"),
    output:
        "results/{stock}/data/summary.json",
    log:
        "results/logs/{stock}/data.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        key=key_of("results/{stock}/data"),
        folder="results/{stock}/data",
    shell:
        "{PYTHON:q} -m pandalus.stages.ingest {params.folder:q}"


# Stands in for the report of a stock with bad input, so that the run ends in an error.
rule refuse:
    output:
        "results/{stock}/refused",
    log:
        "results/logs/{stock}/refused.log",
    localrule: True
    shell:
        "{PYTHON:q} -m pandalus check --stock {wildcards.stock:q}"
