rule trials:
    input:
        inputs_of("results/{stock}/{run}/trials/{batch}"),
    output:
        "results/{stock}/{run}/trials/{batch}/summary.json",
    log:
        "results/logs/{stock}/{run}/trials/{batch}.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        key=key_of("results/{stock}/{run}/trials/{batch}"),
        folder="results/{stock}/{run}/trials/{batch}",
    shell:
        "{PYTHON:q} -m pandalus.stages.trials {params.folder:q}"


rule uncertainty:
    input:
        inputs_of("results/{stock}/{run}/uncertainty"),
    output:
        "results/{stock}/{run}/uncertainty/summary.json",
    log:
        "results/logs/{stock}/{run}/uncertainty.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        key=key_of("results/{stock}/{run}/uncertainty"),
        folder="results/{stock}/{run}/uncertainty",
    shell:
        "{PYTHON:q} -m pandalus.stages.uncertainty {params.folder:q}"


rule projection:
    input:
        inputs_of("results/{stock}/{run}/projection"),
    output:
        "results/{stock}/{run}/projection/summary.json",
    log:
        "results/logs/{stock}/{run}/projection.log",
    threads: 1
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        key=key_of("results/{stock}/{run}/projection"),
        folder="results/{stock}/{run}/projection",
    shell:
        "{PYTHON:q} -m pandalus.stages.projection {params.folder:q}"


rule diagnostics:
    input:
        inputs_of("results/{stock}/{run}/diagnostics"),
    output:
        "results/{stock}/{run}/diagnostics/summary.json",
    log:
        "results/logs/{stock}/{run}/diagnostics.log",
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        key=key_of("results/{stock}/{run}/diagnostics"),
        folder="results/{stock}/{run}/diagnostics",
    shell:
        "{PYTHON:q} -m pandalus.stages.diagnostics {params.folder:q}"
