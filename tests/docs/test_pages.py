import json
import re

import jsonschema
import pytest
import yaml
from manual import FENCE, PAGES, ROOT

from pandalus.config.reference import pages
from pandalus.config.study import STUDY_SETTINGS
from pandalus.models import coverage


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def links(page):
    found = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "", prose(page)))
    return [link.partition("#")[::2] for link in found if "://" not in link]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for name, anchor in links(page):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) <= {ROOT / name for name, _ in links(PAGES[0])}


def test_the_manual_gives_the_coverage_that_reports_quote():
    table = prose(ROOT / "docs/studies.md").partition("| The 80% interval holds |")[2]
    rows = table.partition("\n\n")[0].splitlines()[2:]
    assert [row.split("|")[-2].strip() for row in rows] == [
        ", ".join(f"{quantity} {percent}%" for quantity, percent in figures.items())
        for figures in coverage.MEASURED.values()
    ]


@pytest.fixture(scope="module")
def reference():
    return pages()


def test_the_reference_is_current(reference):
    for name, content in reference.items():
        stored = (ROOT / "docs" / name).read_text(encoding="utf-8")
        assert stored == content, "run 'make reference'"


def test_the_reference_explains_every_setting_of_every_kind_of_study(reference):
    page = reference["settings.md"]
    assert all(f"## {kind.__name__}\n" in page for kind in STUDY_SETTINGS.values())
    assert not re.findall(r"^.*\|  \|$", page, re.M)


@pytest.mark.parametrize(
    ("schema", "pattern"),
    [("config", "config.yaml"), ("stock", "stocks/*.yaml"), ("study", "studies/*.yaml")],
)
def test_schemas_accept_the_shipped_files_and_refuse_an_unknown_key(reference, schema, pattern):
    validator = jsonschema.Draft202012Validator(json.loads(reference[f"schemas/{schema}.json"]))
    paths = list((ROOT / "config").glob(pattern))
    assert paths
    for path in paths:
        content = yaml.safe_load(path.read_text(encoding="utf-8"))
        validator.validate(content)
        assert not validator.is_valid(content | {"titel": "A slip"})
