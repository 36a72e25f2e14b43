rule growth:
    input:
        inputs_of("results/{stock}/{run}/growth"),
    output:
        "results/{stock}/{run}/growth/summary.json",
    log:
        "results/logs/{stock}/{run}/growth.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        key=key_of("results/{stock}/{run}/growth"),
        folder="results/{stock}/{run}/growth",
    shell:
        "{PYTHON:q} -m pandalus.stages.growth {params.folder:q}"


rule fit:
    input:
        inputs_of("results/{stock}/{run}/fit"),
    output:
        "results/{stock}/{run}/fit/summary.json",
    log:
        "results/logs/{stock}/{run}/fit.log",
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        key=key_of("results/{stock}/{run}/fit"),
        folder="results/{stock}/{run}/fit",
    shell:
        "{PYTHON:q} -m pandalus.stages.fit {params.folder:q}"
