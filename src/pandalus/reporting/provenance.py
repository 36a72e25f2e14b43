"""The appendix that says what a report was made from. It serves stocks and studies alike."""

from collections import Counter
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from pandalus.reporting import plotting
from pandalus.reporting.document import Column, Document
from pandalus.results import records
from pandalus.results.environment import environment
from pandalus.results.records import Job

_MOST_ROWS = 14
_Node = tuple[str, str]
"""A row of the figure, and a stage."""


def write(document: Document, root: Path, job: Job, renderer_name: str) -> None:
    jobs = job.with_needs()
    document.heading(1, "Appendix: provenance")
    document.paragraph(
        f"This is build {job.build}, a hash of the data, settings and code behind the report.",
        "The file results/manifest.json holds every job's resolved settings and hashes,",
        "and the command “pandalus verify” checks the files against it.",
    )
    if "source" in job.settings:
        document.paragraph(
            "Source of the data:", f"{job.settings['source'].rstrip('.') or 'not stated'}."
        )
    inputs = {name: value for upstream in jobs for name, value in upstream.inputs.items()}
    if inputs:
        document.table(
            "provenance inputs",
            "Input files.",
            [
                Column("File", [_breakable(name) for name in inputs]),
                Column("SHA-256, first 16 digits", [value[:16] for value in inputs.values()]),
            ],
        )
    # A result may have been made on another day or machine than the report.
    made_with = [
        record["environment"]
        for upstream in jobs[:-1]
        if (record := records.read_record(root, upstream.folder))
    ]
    facts = _facts([*made_with, environment(root)])
    facts |= {"Seed": str(job.settings["seed"]), "Renderer": renderer_name}
    document.table(
        "provenance software",
        "Software and machine. Where jobs differed, every value is listed.",
        [Column("Item", list(facts)), Column("Value", list(facts.values()))],
    )
    graph = _graph(jobs)
    rows = list(dict.fromkeys(row for row, _ in graph if row))
    with document.figure(
        "provenance jobs",
        f"The {len(jobs)} jobs behind this report. Each uses what the arrows lead from.",
        "A graph of the jobs, from the data on the left to the report on the right.",
        height=0.45 + 0.36 * max(len(rows), 1),
    ) as figure:
        _draw(figure, graph, rows)


def _breakable(path: str) -> str:
    return path.replace("/", "/\N{ZERO WIDTH SPACE}") if len(path) > 50 else path


def _facts(environments: list[dict[str, Any]]) -> dict[str, str]:
    found: dict[str, dict[str, None]] = {}
    packages: dict[str, None] = {}
    for used in environments:
        git = used["git"]
        state = (
            git and f"{git['commit'][:12]}, {'with' if git['dirty'] else 'no'} uncommitted changes"
        )
        facts = {
            "pandalus": used["pandalus"],
            "Python": used["python"],
            "Platform": used["platform"],
            "Git commit": state or "not in a repository",
        }
        for item, value in facts.items():
            found.setdefault(item, {})[value] = None
        packages |= {
            f"{name} {number}": None for name, number in used["packages"].items() if number
        }
    listed = {item: "; ".join(values) for item, values in found.items()}
    return listed | {"Packages": ", ".join(sorted(packages))}


def _graph(jobs: list[Job]) -> dict[_Node, set[_Node]]:
    """Each node with all that it follows from. Batches of one stage share a node."""
    rows = {job: _row(job) for job in jobs}
    names = list(dict.fromkeys(filter(None, rows.values())))
    if len(names) > _MOST_ROWS:
        rest = set(names[_MOST_ROWS - 1 :])
        rows = {job: f"{len(rest)} more" if row in rest else row for job, row in rows.items()}
    counts = Counter((row, job.stage) for job, row in rows.items())

    def node(job: Job) -> _Node:
        count = counts[rows[job], job.stage]
        return rows[job], job.stage.removeprefix("study_") + (f" ×{count}" if count > 1 else "")

    graph: dict[_Node, set[_Node]] = {}
    for job in jobs:
        earlier = graph.setdefault(node(job), set())
        for need in {node(need) for need in job.needs} - {node(job)}:
            earlier |= {need, *graph[need]}
    return graph


def _row(job: Job) -> str:
    """Its run, or its part of a study. What serves them all has none."""
    parts = job.folder.split("/")
    if job.stage == "update":
        return _row(job.needs[-1])
    if len(parts) < 4:
        return ""
    return parts[-2] if parts[1] == "studies" else parts[2]


def _draw(figure: Figure, graph: dict[_Node, set[_Node]], rows: list[str]) -> None:
    columns: dict[_Node, int] = {}
    for node in sorted(graph, key=lambda name: len(graph[name])):
        columns[node] = 1 + max((columns.get(need, 0) for need in graph[node]), default=-1)
    places: dict[_Node, tuple[float, float]] = {}
    middle = max(len(rows) - 1, 0) / 2
    spots = {node: (columns[node], rows.index(node[0]) if node[0] else middle) for node in columns}
    for node, (column, level) in spots.items():
        twins = [other for other in spots if spots[other] == spots[node]]
        places[node] = (column, level + 0.48 * (twins.index(node) - (len(twins) - 1) / 2))

    axes = figure.add_subplot()
    axes.set(xlim=(-0.4, max(columns.values()) + 0.4), ylim=(max(len(rows), 1) - 0.4, -0.6))
    axes.set_xticks([])
    axes.set_yticks(range(len(rows)), [row[:24] for row in rows])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    box = {"boxstyle": "round,pad=0.2", "facecolor": "#EAF3F9", "edgecolor": plotting.BLUE}
    for node, place in places.items():
        axes.text(*place, node[1], ha="center", va="center", size=7, bbox=box | {"lw": 0.6})
    last = max(columns.values())
    arrow = {"arrowstyle": "-|>", "color": plotting.GREY, "lw": 0.6, "mutation_scale": 6}
    for node, earlier in graph.items():
        for need in earlier.difference(*(graph[other] for other in earlier)):
            (left, low), (right, high) = places[need], places[node]
            start, end = left + _half_width(need, last), right - _half_width(node, last)
            if right - left > 1:
                # Level at first, so as not to cross the boxes of other rows.
                axes.plot([start, right - 0.7], [low, low], color=plotting.GREY, lw=0.6, zorder=0)
                start = right - 0.7
            ends = {"shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (end, high), (start, low), arrowprops=arrow | ends, zorder=0)


def _half_width(node: _Node, last_column: int) -> float:
    return min((0.026 * len(node[1]) + 0.04) * (last_column + 0.8) / 5.8, 0.4)
