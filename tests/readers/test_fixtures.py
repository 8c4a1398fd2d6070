"""Small files of the kinds that people bring. `files/expected*.json` hold their right values.

A case with `"doubtful": true` comes with a warning, which matches its `warning` if it has one.
A case with `"refused": true`, or with nothing but a `refusal`, is refused in those words.
"""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import datasets

FILES = Path(__file__).parent / "files"
CASES = {
    name: case
    for path in sorted(FILES.glob("expected*.json"))
    for name, case in json.loads(path.read_text("utf-8")).items()
}
# These could be read in two ways, or have faulty rows, so their right values come with a warning.
DOUBTFUL = {
    "graph_na_end.csv",
    "graph_snap_temporal.txt",
    "image_nodata.tif",
    "matrix_missing_code.csv",
    "ranges_one_negative.csv",
    "ranges_wide_timestamps.csv",
    "ranges_zero_dropouts.csv",
    "table_pandas_no_index_ints.csv",
}
NOT_TAKEN = {
    "bounds_noe.tbl",
    "bounds_noe.upl",
    "graph_ucinet.dl",
    "structure_overflowed_coordinate.pdb",
}


def read(name):
    case = CASES[name]
    files = [FILES / name, *([FILES / case["anchors"]] if "anchors" in case else [])]
    return getattr(datasets, case["reader"])(*files)


def observed(data, fact):
    match fact:
        case "shape" if isinstance(data, datasets.Picture):
            return data.pixels.shape
        case "shape" if not isinstance(data, datasets.Entries):
            return (data.values if isinstance(data, datasets.Samples) else data.matrix).shape
        case "n_entries":
            return len(data.values)
        case "sorted_values":
            return sorted(data.values)
        case "first_row":
            return data.values[0]
        case "nodes":
            return len(data.names)
        case "name_set":
            return sorted(data.names)
        case "edges":
            return data.adjacency.nnz / 2
        case "weight_sum":
            return data.adjacency.sum() / 2
        case "n_ranges":
            return len(data.distances)
        case "n_anchors":
            return len(data.anchors)
        case "duration":
            return np.nanmax(data.times) - np.nanmin(data.times)
        case "most_lower":
            return max(data.lower)
        case "levels_over_30":
            return len(set(data.pixels.ravel())) > 30
        case "one_conformer":  # the second lies 50 Å from the first
            return np.ptp(data.coordinates[:, 0]) < 20
    return getattr(data, fact)


@pytest.mark.parametrize("name", CASES)
def test_a_file_is_read_right_or_refused_by_its_cause(name):
    case = CASES[name]
    if name in NOT_TAKEN or case.get("refused") or not {"right", "warning"} & set(case):
        with pytest.raises(datasets.ReadError) as raised:
            read(name)
        assert re.search(case["refusal"], str(raised.value).replace(name, ""))
        return
    data = read(name)
    for fact, right in case.get("right", {}).items():
        seen = np.asarray(observed(data, fact))
        assert seen.shape == np.shape(right), fact
        assert seen.ravel().tolist() == pytest.approx(np.ravel(right).tolist()), fact
    assert set(data.warnings) <= set(data.notices) and data.summary
    doubtful = name in DOUBTFUL or case.get("doubtful") or "right" not in case
    assert bool(data.warnings) == bool(doubtful), data.warnings
    if case.get("doubtful") and "warning" in case:
        assert re.search(case["warning"], " ".join(data.warnings).replace(name, ""), re.IGNORECASE)
