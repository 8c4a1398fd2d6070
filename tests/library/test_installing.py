import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import datasets
import solvers
from solvers.tasks.proteins import aligners
from ui.server import launcher

proteins = st.text("ARNDCQEGHILKMFPSTWYVBZX", min_size=1, max_size=60)


def test_importing_the_solvers_loads_nothing_slow_or_optional():
    script = "import sys, solvers; print(*sys.modules); solvers.estimators.SparsePCA"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2])
    unwanted = (
        "streamlit plotly cvxpy dask distributed pyopal Bio sklearn pandas networkx scipy.stats"
    )
    assert not set(unwanted.split()) & set(loaded.decode().split())


@given(proteins, st.lists(proteins, min_size=1, max_size=5))
def test_both_aligners_give_the_same_scores(query, sequences):
    pytest.importorskip("pyopal")
    opal, biopython = aligners._opal(sequences), aligners._biopython(sequences)
    assert opal(query, 0, len(sequences)) == biopython(query, 0, len(sequences))


def test_without_pyopal_the_dissimilarities_are_the_same(monkeypatch):
    sequences = datasets.globins().sequences[::40]
    usual = solvers.sequence_dissimilarities(sequences)
    monkeypatch.setitem(sys.modules, "pyopal", None)
    assert np.array_equal(solvers.sequence_dissimilarities(sequences), usual)


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_the_command_says_what_it_is(flag, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["rankscope", flag])
    with pytest.raises(SystemExit) as ended:
        launcher.main()
    assert ended.value.code == 0 and "low-rank semidefinite" in capsys.readouterr().out
