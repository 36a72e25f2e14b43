rule growth:
    input:
        inputs_of("results/{stock}/{run}/growth"),
    output:
        "results/{stock}/{run}/growth/summary.json",
    log:
        "results/logs/{stock}/{run}/growth.log",
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        python("pandalus.stages.growth")


rule fit:
    input:
        inputs_of("results/{stock}/{run}/fit"),
    output:
        "results/{stock}/{run}/fit/summary.json",
    log:
        "results/logs/{stock}/{run}/fit.log",
    resources:
        mem_mb=2000,
        runtime=20,
    shell:
        python("pandalus.stages.fit")


rule trials:
    input:
        inputs_of("results/{stock}/{run}/trials/{batch}"),
    output:
        "results/{stock}/{run}/trials/{batch}/summary.json",
    log:
        "results/logs/{stock}/{run}/trials/{batch}.log",
    resources:
        mem_mb=1500,
        runtime=30,
    shell:
        python("pandalus.stages.trials")


rule uncertainty:
    input:
        inputs_of("results/{stock}/{run}/uncertainty"),
    output:
        "results/{stock}/{run}/uncertainty/summary.json",
    log:
        "results/logs/{stock}/{run}/uncertainty.log",
    resources:
        mem_mb=1500,
        runtime=30,
    shell:
        python("pandalus.stages.uncertainty")


rule projection:
    input:
        inputs_of("results/{stock}/{run}/projection"),
    output:
        "results/{stock}/{run}/projection/summary.json",
    log:
        "results/logs/{stock}/{run}/projection.log",
    resources:
        mem_mb=1500,
        runtime=15,
    shell:
        python("pandalus.stages.projection")


rule diagnostics:
    input:
        inputs_of("results/{stock}/{run}/diagnostics"),
    output:
        "results/{stock}/{run}/diagnostics/summary.json",
    log:
        "results/logs/{stock}/{run}/diagnostics.log",
    resources:
        mem_mb=2000,
        runtime=30,
    shell:
        python("pandalus.stages.diagnostics")
