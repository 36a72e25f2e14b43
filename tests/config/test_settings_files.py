import contextlib
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from stocks import ROOT

from pandalus import InputError
from pandalus.config.folder import left_out, yaml_files
from pandalus.config.load import load_stock

GOOD = """name: Test
data: annual.csv
catch: {column: catch}
series:
  a: {column: a, kind: index}
  b: {column: b, kind: index}
runs:
  base:
    model: production
"""


def loaded(folder, text, encoding="utf-8"):
    (folder / "stock.yaml").write_bytes(text.encode(encoding))
    return load_stock(folder / "stock.yaml")


def problems(folder, text):
    with pytest.raises(InputError) as caught:
        loaded(folder, text)
    return caught.value.problems


def test_every_problem_is_named_at_once_with_its_line_and_fix(tmp_path):
    found = problems(tmp_path, GOOD + "    initial_penalti: 1\n    weights: iterativ\nadvise: {}\n")
    assert len(found) == 3
    text = "\n".join(found)
    assert (
        "line 10: runs.base.initial_penalti: unknown setting. Did you mean 'initial_penalty'?"
        in text
    )
    assert "line 11: runs.base.weights: found 'iterativ'. Expected: 'equal' or 'iterative'" in text
    assert "line 12: advise: unknown setting. Did you mean 'advice'?" in text


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("    model: production\n", "already set on line 9"),
        ("\tweights: equal\n", "line 10, column 1: this is not valid YAML"),
        ("    bounds: {k: [5, 1]}\n", "Write the lower limit first"),
        ("    fixed: {k: -1}\n", "runs.base.fixed.k: found -1"),
        ("    fixed: {k: 6,000}\n", "line 10: the comma cuts 6,000 in two"),
        ("advice: {options: [{catch: [1,200, 1,500]}]}\n", "the comma cuts 1,200 in two"),
        ("advice: {options: [{fmsy: [0,5, 1]}]}\n", "the comma cuts 0,5 in two"),
        ("  other: {model:production}\n", "put a space after ':'"),
        ("    first_year: 2005/06\n", "Expected: a whole number."),
        ("advice: {options: [5]}\n", "The keys are: by_year, catch, effort, f, fmsy, recent_f."),
        ("trials: 500\n", "It belongs in a run."),
        ("sheet: Survey\n", "It belongs beside 'file', under 'data'."),
        ("    catch_cv: 0.1\n", "The settings here are: bounds,"),
        ("    fixed: {k: 1, r: 1, msy: 1}\n", "at most two"),
        ("    trials: 1000000000\n", "100000"),
        ("  other: {model: aspic}\n", "'aspic' is not a model"),
        ("  ../up: {model: production}\n", "cannot be used as a name"),
        ("  'a; b': {model: production}\n", "cannot be used as a name"),
        ("  data: {model: production}\n", "cannot be called 'data'"),
        ("  Base: {model: production}\n", "two runs"),
        ("advice: {run: best}\n", "not a run"),
        ("advice: {options: [{catch: 1, f: 1}]}\n", "exactly one"),
        ("advice: {rules: {x: {max_change: 20}}}\n", "Write 0.2 for 20%"),
        ("sensitivities: {x: {drop: c}}\n", "fits a, b"),
        (
            "sensitivities: {x: {crep: 2}}\n",
            "sensitivities.x.crep: unknown setting. Did you mean 'creep'?",
        ),
        ("text: none.qmd\n", "does not exist"),
    ],
)
def test_bad_settings(tmp_path, more, message):
    assert message in "\n".join(problems(tmp_path, GOOD + more))


def test_an_alias_bomb_is_refused_and_a_plain_alias_is_not(tmp_path):
    bomb = "a0: &a0 [x]\n" + "".join(
        f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
    )
    assert "aliases" in problems(tmp_path, bomb)[0]
    assert "aliases" in problems(tmp_path, "a: &a [*a]")[0]
    text = GOOD.replace("  base:", "  base: &base") + "  other: {<<: *base, dynamics: discrete}\n"
    assert loaded(tmp_path, text).runs["other"].dynamics == "discrete"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_ordinary_files_are_read_as_meant(tmp_path, encoding):
    text = GOOD.replace("Test", "Arnarfjörður").replace("column: a,", "column: NO,")
    text += "    fixed: {k: 6e3}\n  2024: {model: production}\nsource: 2024-01-02\n"
    stock = loaded(tmp_path, text.replace("\n", "\r\n"), encoding)
    assert (stock.settings.name, stock.settings.source) == ("Arnarfjörður", "2024-01-02")
    assert stock.settings.series["a"].column == "NO"
    assert (stock.runs["base"].fixed, list(stock.runs)) == ({"k": 6000}, ["base", "2024"])


def test_no_break_spaces_and_tight_lists_are_read_as_meant(tmp_path):
    text = GOOD + "    bounds: {k: [1,500], r: [0.1, 2]}\nadvice: {options: [{catch: [5,6,7]}]}\n"
    stock = loaded(tmp_path, text.replace(" ", "\xa0"))
    assert stock.runs["base"].bounds == {"k": (1, 500), "r": (0.1, 2)}
    assert stock.settings.advice.options[0].catch == [5, 6, 7]


def test_a_sensitivity_changes_only_what_it_names(tmp_path):
    text = (
        GOOD + "    weights: {a: 1, b: 2}\n    fixed: {r: 0.5, q_b: 1}\n    bounds: {k: [1, 9]}\n"
    )
    run = loaded(tmp_path, text + "sensitivities: {x: {drop: b, fixed: {k: 5}}}\n").runs["x"]
    assert (run.series, run.weights, run.fixed, run.bounds) == (
        ["a"],
        {"a": 1},
        {"r": 0.5, "k": 5},
        {},
    )


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_any_damage_gives_settings_or_a_clear_error(tmp_path, data):
    text = (ROOT / "config/stocks/denmark_strait.yaml").read_text(encoding="utf-8")
    start = data.draw(st.integers(0, len(text)))
    text = (
        text[:start]
        + data.draw(st.text(":-[]{}&*!,# \n1a", max_size=4))
        + text[start + data.draw(st.integers(0, 30)) :]
    )
    with contextlib.suppress(InputError):
        assert loaded(tmp_path, text).runs


def test_keywords_are_read_in_any_letter_case(tmp_path):
    plain = (
        GOOD + "    weights: iterative\n    shape: fox\nlengths: {survey: l.csv, unsplit: [fall]}\n"
    )
    plain = plain.replace("kind: index}", "kind: index, timing: end}")
    plain = plain.replace("annual.csv", "{file: annual.csv, separator: tab}")
    loud = plain
    for word in ("index", "end", "production", "iterative", "fox", "fall", "tab"):
        loud = loud.replace(word, word.title())
    assert loaded(tmp_path, loud).settings == loaded(tmp_path, plain).settings
    assert (
        loaded(tmp_path, GOOD.replace("column: a", "column: Index")).settings.series["a"].column
        == "Index"
    )


def test_a_flood_of_unknown_settings_is_counted_and_hides_nothing(tmp_path):
    flood = "".join(f"    unknown_{n}: 1\n" for n in range(20_000))
    found = problems(tmp_path, GOOD + flood + "interval: 80\n")
    assert len(found) == 12 and "line 10: runs.base.unknown_0: unknown setting" in found[0]
    assert "line 20010: interval" in found[-2] and "19,990 more" in found[-1]


def test_stock_files_are_found_in_any_letter_case_or_named(tmp_path):
    (tmp_path / "old").mkdir()
    for name in ("a.YAML", "b.Yml", "c.yaml.txt", "d.txt", "old/e.yaml", "a.yaml~", ".f.yaml"):
        (tmp_path / name).write_text(GOOD)
    (tmp_path / "a.qmd").write_text("Text of the report.")
    found = yaml_files(tmp_path)
    assert [path.name for path in found] == ["a.YAML", "b.Yml"]
    named = [
        Path(line.split(" looks")[0].split(" is left")[0]).name
        for line in left_out(tmp_path, found[:1])
    ]
    assert named == ["b.Yml", "c.yaml.txt", "d.txt", "e.yaml"]
