import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

import datasets
from datasets.internal import BUNDLE
from tools import wheels


def test_importing_the_solvers_loads_nothing_slow_or_optional():
    script = "import sys, solvers; print(*sys.modules); solvers.estimators.SparsePCA"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2])
    unwanted = "streamlit plotly cvxpy dask distributed Bio sklearn pandas networkx scipy.stats"
    assert not set(unwanted.split()) & set(loaded.decode().split())


@pytest.mark.parametrize("name", ["ubiquitin", "lysozyme", "1PTQ", "1CTF"])
def test_without_gemmi_the_samples_are_the_same(name, monkeypatch):
    pytest.importorskip("gemmi")
    usual = datasets.sample_structure(name)
    monkeypatch.setitem(sys.modules, "gemmi", None)
    plain = datasets.sample_structure(name)
    assert plain.names == usual.names and np.array_equal(plain.coordinates, usual.coordinates)


def test_without_gemmi_a_structure_file_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "gemmi", None)
    with pytest.raises(datasets.ReadError, match="pip install gemmi"):
        datasets.read_structure(BUNDLE / "1UBI.pdb.gz")


def test_without_gemmi_the_conformation_page_solves_and_exports():
    script = """
import sys
sys.modules["gemmi"] = None
from ui.record import record
run = record("conformation", {"data": "1PTQ"})
table, *others = run.view.downloads(run.result)
assert [other.file for other in others] == ["violations.csv"]
assert table.make().count(b"\\n") == 403 and "gemmi" in table.about
"""
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], check=True)


def test_the_optional_packages_are_asked_for_only_where_they_have_wheels():
    lines = (Path(__file__).parents[2] / "requirements.txt").read_text().splitlines()
    optional = [Requirement(line) for line in lines if line.startswith(wheels.OPTIONAL)]

    def asked(machine, python):
        there = wheels.MACHINES[machine].markers(python)
        return {one.name for one in optional if one.marker.evaluate(there)}

    assert asked("mac-intel", "3.13") == asked("windows-x64", "3.11") == {"gemmi"}
    assert asked("windows-arm", "3.13") == asked("linux-x64", "3.15") == set()
