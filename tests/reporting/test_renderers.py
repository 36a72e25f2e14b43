"""One small document by each renderer. `-k quarto` selects the tests that need Quarto."""

import http.server
import re
import shutil
import threading
import zipfile
from unicodedata import normalize

import docx
import pytest
from manual import report_text
from PIL import Image

from pandalus._errors import PandalusError
from pandalus.reporting.document import Column
from pandalus.reporting.publish import publishing
from pandalus.reporting.render import find_renderer

FORMATS = ["html", "pdf", "docx"]
needs_quarto = pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not on the path")
RENDERERS = ["pandoc", pytest.param("quarto", marks=needs_quarto)]
OWN_TEXT = """\
# The fishery {#sec-fishery}

It began in **1978**. See @fig-map, @fig-both, @tbl-gear, @sec-fishery and @eq-catch, or ask @anna.

![Where it is](map.png){#fig-map}

::: {#fig-both}
![](map.png)

Another map
:::

::: {#tbl-gear}
| Gear | Mesh |
|---|--:|
| Trawl | 36 |

The gear
:::

::: {.callout-tip title="Effort"}
It is not standardized.[^1]
:::

[^1]: Before 1988.

$$C = F B$$ {#eq-catch}

Gear
---

> Quoted, with [a link](https://example.org).

Term
: Its meaning

---

{{< pagebreak >}}

```{=typst}
Raw #(6 * 7)
```

<img src="map.png" alt="Raw">
"""
CODE = """
```{python}
open("MARKER", "w")
```

```{r, echo=FALSE}
file.create("MARKER")
```

`{python} open("MARKER", "w")` and `r file.create("MARKER")`

```{mermaid}
flowchart LR
  A --> B
```

```{ojs}
6 * 7
```

---
filters: [FOLDER/planted.lua]
build: forged
---

-<!-- -->--
filters: [FOLDER/planted.lua]
-<!-- -->--

---
# A comment
filters: [FOLDER/planted.lua]
...

{{< env PLANTED >}} `{{< env PLANTED >}}` {<!-- -->{< env PLANTED >}}

{{< include FOLDER/secret.qmd >}}
"""


def publish(folder, renderer, text, formats=FORMATS):
    target, renderer = folder / "report", find_renderer(renderer)
    with publishing(target, "Shrimp", "To--1998", "abc123", formats, renderer) as document:
        Image.new("RGB", (123, 45), "teal").save(document.folder / "map.png")
        document.heading(1, "Summary")
        document.paragraph("The advised catch is 9.20 kt.")
        document.callout("warning", "Warnings", ["Take care.", "Take --more."])
        document.table("options", "Options.", [Column("Rule", "ab"), Column("Catch", [9.2, 6.0])])
        with document.figure("status", "Status.", height=1.5) as figure:
            figure.subplots().plot([1, 2])
        document.page_break()
        document.text(text)
    return target


@pytest.fixture(scope="module")
def rendered(tmp_path_factory):
    """Gives a renderer's report, made among planted files, none of which may run."""
    folder, made = tmp_path_factory.mktemp("planted"), {}
    (folder / "planted.lua").write_text(f'io.open("{folder.as_posix()}/marker", "w")')
    (folder / "secret.qmd").write_text("a secret")
    (folder / "_quarto.yml").write_text("project:\n  pre-render: planted.lua\n")
    code = CODE.replace("MARKER", "FOLDER/marker").replace("FOLDER", folder.as_posix())

    def report(renderer):
        if renderer not in made:
            (folder / renderer).mkdir(exist_ok=True)
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("PLANTED", "a secret")
                patch.chdir(folder)
                made[renderer] = publish(folder / renderer, renderer, OWN_TEXT + code)
        return made[renderer]

    return report


@pytest.mark.parametrize("renderer", RENDERERS)
def test_the_first_page_has_the_summary_and_the_footer(rendered, renderer):
    page = report_text(rendered(renderer).with_suffix(".pdf"), first_page=True)
    assert page.startswith("Shrimp To--1998 Summary The advised catch is 9.20 kt. Warnings")
    assert page.endswith(f"build abc123, rendered by {find_renderer(renderer).name} 1")
    assert "Table 1. Options." in page and "Figure 1. Status." in page


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("renderer", RENDERERS)
def test_references_lead_to_what_is_numbered(rendered, renderer, suffix):
    text = report_text(rendered(renderer).with_suffix(f".{suffix}"))
    assert "See Figure 2, Figure 3, Table 2, The fishery and Equation 1, or ask @anna." in text
    for caption in ("Figure 2. Where it is", "Figure 3. Another map", "Table 2. The gear"):
        assert caption in text
    assert "Effort It is not standardized." in text and "{#" not in text
    assert ("Raw 42" in text) == (suffix == "pdf")


@pytest.mark.parametrize("renderer", RENDERERS)
def test_word_has_no_table_but_the_tables(rendered, renderer):
    """Quarto would lay out a callout, a figure and a captioned table each as a table."""
    document = docx.Document(rendered(renderer).with_suffix(".docx"))
    assert [table.cell(0, 0).text for table in document.tables] == ["Rule", "Gear"]
    assert document.tables[0].cell(1, 1).paragraphs[0].alignment.name == "RIGHT"
    boxed = [one.text for one in document.paragraphs if one.style.name == "Callout warning"]
    assert boxed == ["Warnings", "• Take care.", "• Take --more."]
    assert "build abc123, rendered by" in document.sections[0].footer.paragraphs[0].text


@pytest.mark.parametrize("renderer", RENDERERS)
def test_the_web_page_is_one_file(rendered, renderer):
    page = rendered(renderer).with_suffix(".html").read_text(encoding="utf-8")
    assert re.findall(r'src="([^;"]*)', page) == ["data:image/png"] * 4
    assert "<link" not in page and "<script" not in page
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r'id="([^"]+)"', page))


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("renderer", RENDERERS)
def test_code_in_a_text_is_printed_and_not_run(rendered, renderer, suffix):
    report = rendered(renderer)
    text = report_text(report.with_suffix(f".{suffix}"))
    assert not (report.parents[1] / "marker").exists()
    assert "a secret" not in text and text.count("{{< env PLANTED >}}") == 3
    assert "file.create(" in text and "flowchart LR" in text and "6 * 7" in text


@needs_quarto
def test_quarto_gives_what_pandoc_gives(rendered):
    def content(renderer):
        report, name = rendered(renderer), find_renderer(renderer).name
        texts = [report_text(report.with_suffix(f".{suffix}")) for suffix in FORMATS]
        with zipfile.ZipFile(report.with_suffix(".docx")) as archive:
            styles = re.findall(rb'Style w:val="(\w+)"', archive.read("word/document.xml"))
        page = report.with_suffix(".html").read_text(encoding="utf-8")
        tags = re.findall(r"<(h\d|div|table|figure|nav|footer|style)\b", page)
        return [normalize("NFKC", text.replace(name, "")) for text in texts], styles, tags

    assert content("quarto") == content("pandoc")


@pytest.mark.parametrize("renderer", RENDERERS)
def test_an_image_at_an_address_is_refused_and_not_fetched(tmp_path, renderer):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/map.png"
        for text, suffix in (
            (f"![Map][it]\n\n[it]: {address}", "pdf"),
            (f'<img src="{address}">', "html"),
        ):
            with pytest.raises(PandalusError, match="fetches nothing, so http://127"):
                publish(tmp_path, renderer, text, [suffix])
        server.shutdown()
    assert not asked


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("See @fig-none.", "Unable to resolve @fig-none"),
        ("![Map][it]\n\n[it]: none.png", "none.png was not found"),
        ('```{=typst}\n// #import "@preview/none:0.0.0"\n```', "cannot import a Typst package"),
    ],
)
def test_a_fault_in_a_text_is_named(tmp_path, text, message):
    with pytest.raises(PandalusError, match=message):
        publish(tmp_path, "pandoc", text, ["pdf"])


@pytest.mark.parametrize("printed", ["echo 1.4.557", "exit 1"])
def test_a_renderer_that_is_too_old_or_broken_is_passed_over(tmp_path, monkeypatch, printed):
    (tmp_path / "quarto").write_text(f"#!/bin/sh\n{printed}\n")
    (tmp_path / "quarto").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_renderer("auto").name.startswith("Pandoc")
    with pytest.raises(PandalusError, match=r"Quarto 1\.7 or later"):
        find_renderer("quarto")
