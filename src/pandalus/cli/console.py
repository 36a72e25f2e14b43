"""Snakemake's messages, cut down to one line a job. A line that is not known here is shown."""

import re
from collections.abc import Iterable, Iterator

_CHATTER = re.compile(
    "|".join(
        (
            r"\s*",
            r"\[\w{3} \w{3} [ \d]\d [\d:]{8} \d{4}\]",
            r"Using .* for setting default command line arguments\.",
            r"Assuming unrestricted shared filesystem usage\.",
            r"Building DAG of jobs\.\.\.",
            r"(Using shell|Provided [a-z ]+|Complete log\(s\)|Elapsed time): .*",
            r"Touching output file \.snakemake/assessed/.*",
            r"Rules claiming more threads will be scaled down\.",
            r"Select jobs to execute\.\.\.|Execute \d+ jobs\.\.\.",
            r"\d+ of \d+ steps \([\d.]+%\) done",
        )
    )
)
_JOB_LINE = re.compile(r"[\w./-]+: .* \(\d+ s\)")
_SILENT_RULES = {"all", "assess", "index", "refuse", "study", "total"}
"""Rows of Snakemake's table of jobs that print no line of their own."""
_ERROR_HEADING = re.compile(r"RuleException:|WorkflowError:|CalledProcessError in file .*")
_FAILED = re.compile(r"Command (?P<command>.*) returned non-zero exit status [12]\.")
_FOLDER = re.compile(r"results/([\w./-]+?)(?:/summary\.json|(?![\w./-]))")


def brief(lines: Iterable[str]) -> Iterator[str]:
    """Return Snakemake's lines, shortened to what a user needs."""
    return _without_echoes(_counted(line.rstrip("\r\n") for line in lines))


def _counted(lines: Iterable[str]) -> Iterator[str]:
    total = done = 0
    block, job = "", ""
    on_cluster: dict[str, str] = {}
    for line in lines:
        if block == "Job stats" and (row := re.fullmatch(r"([\w-]+) +(count|-+|(\d+))", line)):
            total += int(row[3] or 0) * (row[1] not in _SILENT_RULES)
            continue
        if within := re.fullmatch(r"Stages within the assess jobs: (\d+)", line):
            total += int(within[1])
            continue
        if block.endswith("rule") and (field := re.fullmatch(r" {4}(\w+): (.*)", line)):
            if field[1] == "log":
                job = field[2].removeprefix("results/logs/").removesuffix(".log")
            elif field[1] == "jobid" and block == "rule":
                on_cluster[field[2]] = job
            continue
        opening = re.fullmatch(r"(Job stats):|((?:local)?rule) \w+:", line)
        block = (opening[1] or opening[2]) if opening else ""
        # A job on a cluster prints its own line into the cluster's log, and not here.
        finished = re.match(r"Finished jobid: (\d+)", line)
        if finished and finished[1] in on_cluster:
            line = f"{on_cluster[finished[1]]}: done"
        elif opening or finished or _CHATTER.fullmatch(line):
            continue
        if total and (finished or _JOB_LINE.fullmatch(line)):
            done += 1
            line = f"[{done:{len(str(total))}}/{total}] {line}"
        yield line


def _without_echoes(lines: Iterable[str]) -> Iterator[str]:
    """Leaves out the report of a failure whose job has given the reason itself."""
    shown: set[str] = set()
    headings: list[str] = []
    for line in lines:
        command = failed["command"] if (failed := _FAILED.fullmatch(line)) else ""
        jobs = tuple(f"{folder}: " for folder in _FOLDER.findall(command))
        if _ERROR_HEADING.fullmatch(line):
            headings.append(line)
            continue
        if not (
            (jobs and any(earlier.startswith(jobs) for earlier in shown))
            or command.endswith("exit 2'")  # The rule `refuse`.
            or line == "At least one job did not complete successfully."
        ):
            yield from (*headings, line)
            shown.add(line.strip())
        headings = []
    yield from headings
