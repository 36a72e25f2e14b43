"""What a run prints."""

import re

import pytest
from workflow.folders import DATA, REPORT, STOCK_FILE, append, edit, pandalus

from pandalus.cli.console import brief

ON_SLURM = """\
Using profile slurm for setting default command line arguments.
Provided remote nodes: 100
Job stats:
job      count
-----  -------
ingest       1
fit          2
index        1
total        4

[Mon Dec  7 15:58:43 2026]
localrule ingest:
    log: results/logs/a/data.log
    jobid: 3
a/data: done (0 s)
Finished jobid: 3 (Rule: ingest)
rule fit:
    log: results/logs/a/base/fit.log
    jobid: 2
Job 2 has been submitted with SLURM jobid 17 (log: 17.log).
Finished jobid: 2 (Rule: fit)
2 of 4 steps (50%) done
Error in rule fit:
    message: SLURM-job '18' failed, SLURM status is: 'TIMEOUT'.
    jobid: 4
"""


def test_a_run_prints_one_counted_line_a_job_and_the_next_has_nothing_to_do(folder):
    edit(folder / STOCK_FILE, "{catch: 5}", "{catch: 6}")
    lines = pandalus(folder, "run").partition("index.html\n")[2].splitlines()
    assert [re.sub(r": .*", "", line) for line in lines] == [
        "[1/3] strait/base/projection",
        "[2/3] strait/advice",
        "[3/3] reports/strait",
    ]
    printed = pandalus(folder, "run")
    assert "Nothing to be done" in printed and f"Report: {REPORT}" in printed


@pytest.mark.long
def test_a_users_own_rule_is_run_though_the_results_are_current(folder):
    rule = 'rule own:\n    default_target: True\n    output: touch("own.txt")\n'
    append(folder / "Snakefile", rule)
    pandalus(folder, "run")
    assert (folder / "own.txt").exists()


@pytest.mark.long
def test_snakemake_speaks_in_full_when_asked(folder):
    (folder / REPORT).unlink()
    printed = pandalus(folder, "run", "--", "-np")
    assert "rule report:" in printed and "not assessed" not in printed


@pytest.mark.long
def test_bad_input_is_not_reported_as_a_failed_command(folder):
    edit(folder / DATA, "12.56", "twelve")
    printed = pandalus(folder, "run", expect=2)
    # Once as the run starts, and once in its summary.
    assert printed.count("'twelve'") == 2 and "Exception" not in printed


def test_a_job_that_gave_no_reason_is_reported_by_snakemake():
    failure = [
        "RuleException:",
        'CalledProcessError in file "fit.smk", line 20:',
        "Command 'stage results/a/base/fit/summary.json' returned non-zero exit status 1.",
    ]
    assert list(brief(failure)) == failure
    assert list(brief(["a/base/fit: It failed.", *failure])) == ["a/base/fit: It failed."]
    killed = [*failure[:2], failure[2].replace("status 1", "status 137")]
    assert list(brief(["a/base/fit: 5 of 9", *killed]))[1:] == killed


def test_a_year_of_hindsight_is_counted():
    lines = ["Stages within the assess jobs: 2", "a/hindsight.01: done (3 s)"]
    assert list(brief(lines)) == ["[1/2] a/hindsight.01: done (3 s)"]


def test_a_clusters_jobs_are_counted_and_its_messages_kept():
    assert list(brief(ON_SLURM.splitlines())) == [
        "[1/3] a/data: done (0 s)",
        "Job 2 has been submitted with SLURM jobid 17 (log: 17.log).",
        "[2/3] a/base/fit: done",
        *ON_SLURM.splitlines()[-3:],
    ]
