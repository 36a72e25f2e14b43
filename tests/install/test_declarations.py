"""The files that name dependencies and the version agree with each other."""

import tomllib

import yaml
from manual import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import pandalus


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


PROJECT = tomllib.loads(read("pyproject.toml"))["project"]


def test_the_conda_environment_agrees_with_pyproject():
    *from_conda, from_pip = yaml.safe_load(read("environment.yml"))["dependencies"]
    (quarto,) = PROJECT["optional-dependencies"]["quarto"]
    # Conda calls it quarto, and PyPI quarto-cli.
    python = f"python{PROJECT['requires-python']}"
    assert from_conda == [python, quarto.replace("-cli", ""), "immutables", "pip"]
    assert from_pip == {"pip": [*PROJECT["dependencies"], "."]}


def test_every_dependency_has_a_lower_bound_and_a_pin_within_it():
    lines = [line for line in read("constraints.txt").splitlines() if not line.startswith("#")]
    pins = {canonicalize_name(name): pin for name, pin in (line.split("==") for line in lines)}
    for one in map(Requirement, PROJECT["dependencies"]):
        assert ">=" in {bound.operator for bound in one.specifier}, one
        assert pins[canonicalize_name(one.name)] in one.specifier, one


def test_the_citation_is_of_this_version():
    assert yaml.safe_load(read("CITATION.cff"))["version"] == pandalus.__version__
