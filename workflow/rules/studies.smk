# `snakemake study --config study=NAME`, or `pandalus study NAME`.
wildcard_constraints:
    study=STUDY.study.id,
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
        python("pandalus.stages.index", "")


rule study_batch:
    input:
        inputs_of("results/studies/_batches/{study}/{part}/{span}"),
    output:
        "results/studies/_batches/{study}/{part}/{span}/summary.json",
    log:
        "results/logs/studies/_batches/{study}/{part}/{span}.log",
    resources:
        mem_mb=2000,
        runtime=120,
    shell:
        python("pandalus.stages.study_batch")


rule study_summary:
    input:
        inputs_of("results/studies/{study}"),
    output:
        "results/studies/{study}/summary.json",
    log:
        "results/logs/studies/{study}.log",
    resources:
        mem_mb=1000,
        runtime=15,
    shell:
        python("pandalus.stages.study_summary")


rule study_report:
    input:
        inputs_of("results/reports/{study}"),
    output:
        documents("{study}", "Studies"),
        summary="results/reports/{study}/summary.json",
    log:
        "results/logs/reports/{study}.log",
    resources:
        mem_mb=1500,
        runtime=15,
    shell:
        python("pandalus.stages.study_report", "{output.summary:q}")
