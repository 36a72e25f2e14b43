import re
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pandalus._resources import PACKAGE
from pandalus.engine import compile_cache, compiling, traces
from pandalus.engine.batch import batched
from pandalus.engine.runtime import jax
from pandalus.models.production.dynamics import Continuous, Curve, Discrete


@pytest.fixture
def new_process(tmp_path, monkeypatch):
    """Forgets what is loaded, so that only the cache on disk is left."""
    monkeypatch.setenv("PANDALUS_CACHE", str(tmp_path))
    return lambda: monkeypatch.setattr(compiling, "_LOADED", {})


def mixed(item):
    return {"sum": item["table"].sum(axis=0), "next": item["count"] + 1, "not": ~item["flag"]}


@settings(max_examples=20)
@given(st.integers(1, 13), st.integers(0, 1000))
def test_a_batch_of_any_size_keeps_its_shapes_types_and_gaps(count, seed):
    rng = np.random.default_rng(seed)
    table = rng.choice([np.nan, np.inf, 0.25, -3.0], (count, 2, 3))
    items = {"table": table, "count": rng.integers(2**40, size=count), "flag": table[:, 0] > 0}
    found = batched(mixed, 4)(items)
    np.testing.assert_array_equal(found["sum"], table.sum(axis=1), strict=True)
    np.testing.assert_array_equal(found["next"], items["count"] + 1, strict=True)
    np.testing.assert_array_equal(found["not"], ~items["flag"], strict=True)


def test_closures_that_differ_in_one_number_of_many_do_not_share_code(new_process):
    for middle in (1.0, 2.0):
        weights = np.insert(np.linspace(0, 1, 5000), 2500, middle)
        new_process()
        found = batched(lambda x, weights=weights: x * weights, 1)(np.ones(1))
        np.testing.assert_array_equal(found[0], weights)


def test_a_users_subclass_does_not_run_as_the_class_that_it_extends(new_process):
    arguments = Curve(np.array([0.4]), np.array([1.0])), np.array([0.5]), np.array([0.0])
    for share in (1.0, 0.5):

        @dataclass(frozen=True)
        class Leaky(Discrete):
            def at(self, *arguments, share=share):
                return share * super().at(*arguments)

        new_process()
        assert batched(Leaky(logistic=True).mean, 1)(*arguments) == pytest.approx(share * 0.55)


def test_models_that_differ_in_one_setting_do_not_share_code(new_process):
    fox = Curve(np.array([0.4]), np.array([0.0])), np.array([0.5]), np.zeros(1), np.ones(1)
    expected = {True: 1 / (1 + np.exp(-0.4)), False: 0.5 ** np.exp(-0.4)}
    for logistic in (True, False, True):
        new_process()
        assert batched(Continuous(logistic).at, 1)(*fox) == pytest.approx(expected[logistic])


def broken(*_, **__):
    raise ValueError("Too many leaves for PyTreeDef")


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (jax.export, "export", broken),
        (jax.export, "deserialize", broken),
        (traces.pickle, "loads", broken),
        (compile_cache, "_desk", broken),
        (compile_cache.CompiledCode, "put", broken),
        (compiling, "cache_folder", lambda: None),
        (compiling, "_OPTIONS", {"xla_cpu_option_of_old": True, "xla_cpu_max_isa": 1.5}),
    ],
)
def test_no_result_depends_on_a_speed_up(new_process, monkeypatch, owner, name, value):
    new_process()
    monkeypatch.setattr(owner, name, value)
    arguments = Curve(np.array([0.4]), np.array([1.0])), np.array([0.5]), np.array([0.0])
    assert batched(Discrete(logistic=True).mean, 1)(*arguments) == pytest.approx(0.55)


def test_the_source_uses_only_public_parts_of_jax():
    # An unknown name in XLA_FLAGS aborts the process.
    private = re.compile(
        r"jax(\.| import )(experimental|_src|extend|interpreters|core|lib)\b"
        r"|(import|from) jaxlib|XLA_FLAGS"
    )
    sources = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    assert [path for path, text in sources.items() if private.search(text)] == []
