"""A labels file keeps all of its columns, as categories or as numbers."""

import io

from datasets.internal import read_labels


def read(text):
    return read_labels(io.BytesIO(text.encode()))


def test_numbers_are_measurements_unless_they_number_groups():
    rows = "".join(f"p{k};{k * k % 13 + k};{k},5;{k % 3};h{k % 2}\n" for k in range(12))
    found = read(f"name;cluster;mass;dose;host\n{rows}q;;;2;\n")
    assert list(found.columns) == ["cluster", "mass", "dose", "host"] and not found.warnings
    assert [column["p2"] for column in found.columns.values()] == ["6", 2.5, "2", "h0"]
    assert [title for title, column in found.columns.items() if "q" in column] == ["dose"]
    assert found.by_name == found.columns["cluster"]


def test_a_file_of_measurements_has_no_labels_and_a_stray_cell_is_named():
    found = read("name,score\n" + "".join(f"p{k},{k}.25\n" for k in range(11)) + "q,<0.1\n")
    assert not found.by_name and len(found.columns["score"]) == 11
    assert "row 13" in found.warnings[0]
