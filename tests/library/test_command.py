"""The shell commands: their examples, their likeness to the pages, and how they fail."""

import io
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

import datasets
import solvers
from solvers.internal import network_hub
from ui import command
from ui.command import COMMANDS, main
from ui.command.wording import for_shell
from ui.record import record

ROOT = Path(__file__).parents[2]
TAGS = {"=tag": (3, 4), "007": (2, 1), "é": (5, 6)}
ANCHORS = {"A": (0, 0), "B": (6, 0), "C": (0, 8), "D": (7, 9)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The files that the examples name."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    kg = np.tile([4, 30], 15) + rng.normal(size=30)
    pets = pd.DataFrame({"kg": kg, "cm": 2 * kg + rng.normal(size=30), "food": 10 * kg}).round(1)
    pets.insert(0, "name", ["=1+1", *(f"p{row}" for row in range(29))])
    pets["pet"] = ["cat", "dog"] * 15
    pets.loc[0, "kg"], pets.loc[5, "pet"], pets.loc[9, "cm"] = np.nan, None, 900
    pets.to_csv("table.csv", index=False, sep=";")
    pets.iloc[1:].to_excel("table.xlsx", index=False)
    write("edges.csv", "from,to", "=a,b", "b,c", "c,=a", "d,e", "e,f", "f,d", "c,d")
    write("anchors.csv", "name,x,y", *(f"{name},{x},{y}" for name, (x, y) in ANCHORS.items()))
    ranges = (
        f"{tag},{anchor},{np.hypot(*np.subtract(here, there)) + rng.normal(0, 0.02):.3f}"
        for tag, here in TAGS.items()
        for anchor, there in ANCHORS.items()
    )
    write("ranges.csv", "from,to,range", *ranges)
    globins = datasets.globins()
    kept = list(zip(globins.names, globins.sequences, strict=True))[::70]
    write("proteins.fa", *(f">{n}\n{s}" for n, s in kept), ">alone\n" + "WPCMNQ" * 20)
    write("labels.csv", "name,label", *(f"{n},@{n[:2]}" for n, _ in kept))
    write("roads.csv", "from,to,value", "a,b,3", "a,c,4", "b,c,5", "a,d,6", "b,d,4", "c,d,9")
    write("program.dat-s", "1", "1", "2", "1.0", "0 1 1 2 -1", "1 1 1 1 1", "1 1 2 2 1")
    photo = rng.integers(90, 110, (20, 24, 3), dtype=np.uint8)
    photo[5:15, 6:16] += np.uint8([120, 90, 0])
    Image.fromarray(photo).save("photo.png")
    photo[9:11, 8:14], photo[1, 2:20] = (237, 28, 36), (0, 0, 255)
    Image.fromarray(photo).save("marks.png")


def write(name, *lines):
    Path(name).write_text("\n".join([*lines, ""]), "utf-8")


def run(line):
    return main(shlex.split(line))


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_in_the_help_runs(name, capsys):
    assert main([name, "--help"]) == 0
    example = re.search(r"example:\n +rankscope (.*)", capsys.readouterr().out)[1]
    before = everything()
    assert run(example) == 0
    out, err = capsys.readouterr()
    made = everything().keys() - before.keys()
    assert made == {Path(word) for word in example.split() if "." in word} - before.keys() != set()
    assert not out and "\r" not in err


def test_the_guide_shows_each_example_and_status():
    guide = (ROOT / "docs/guides/shell.md").read_text("utf-8")
    for name in COMMANDS:
        assert __import__(f"ui.command.{name}", fromlist=["EXAMPLE"]).EXAMPLE in guide
    assert all(f"| {status:d} |" in guide for status in command.Exit)


TABLES = "--mended mended.{0} --fills fills.csv --suspects suspects.csv --fitted fitted.csv"


@pytest.mark.parametrize(
    ("line", "page", "settings", "boxes"),
    [
        *(
            (
                f"complete table.{kind} -o completed.{kind} --deviation deviation.csv "
                + TABLES.format(kind),
                "completion",
                {},
                {"matrix": f"table.{kind}"},
            )
            for kind in ("csv", "xlsx")
        ),
        ("cut edges.csv -o labels.csv", "graphs", {}, {"graph": "edges.csv"}),
        (
            "communities edges.csv -o labels.csv",
            "graphs",
            {"task": "communities"},
            {"graph": "edges.csv"},
        ),
        (
            "localize ranges.csv --anchors anchors.csv --height 0.3 -o positions.csv "
            "--anchor-check anchor_check.csv --residuals out/ranges.csv",
            "localization",
            {"height": "0.3"},
            {"ranges": "ranges.csv", "anchors": "anchors.csv"},
        ),
        (
            "segment photo.png -o labels.png --cutout cutout.png --soft-cutout soft_cutout.png",
            "segmentation",
            {},
            {"picture": "photo.png"},
        ),
        (
            "embed proteins.fa --labels labels.csv -o coordinates.csv --kernel kernel.csv",
            "proteins",
            {"data": "fasta"},
            {"fasta": "proteins.fa", "labels": "labels.csv"},
        ),
        (
            "embed roads.csv --dimensions 2 -o coordinates.csv",
            "proteins",
            {"data": "table", "dimensions": "2"},
            {"dissimilarities": "roads.csv"},
        ),
        (
            "solve program.dat-s -o factor.csv --duals duals.csv --program out/program.dat-s",
            "programs",
            {},
            {"program": "program.dat-s"},
        ),
    ],
)
def test_a_command_writes_what_the_page_exports(line, page, settings, boxes):
    Path("out").mkdir()
    if page == "graphs":
        Path("labels.csv").unlink()
    shown, before = record(page, {"data": "upload"} | settings, boxes), everything()
    exports = {offer.file: offer for offer in shown.view.downloads(shown.result)}
    assert run(line) == 0
    made = {path.name: data for path, data in everything().items() if path not in before}
    assert len(made) == len(re.findall(r"\w\.[a-z]", line)) - len(boxes)
    for name, ours in made.items():
        theirs = exports[name].make(*[[1]] * ("cutout" in name))
        if name.endswith("xlsx"):  # its archive holds the time
            ours, theirs = (cells(io.BytesIO(data)) for data in (ours, theirs))
        assert ours == (theirs.encode() if isinstance(theirs, str) else theirs), name


def cells(workbook):
    return list(openpyxl.load_workbook(workbook).active.values)


def test_a_table_comes_back_with_only_its_gaps_changed(capsys):
    assert run("complete table.csv -q") == 0
    out, err = capsys.readouterr()
    given, filled = (re.split("[;\n]", text) for text in (Path("table.csv").read_text(), out))
    changed = [(old, new) for old, new in zip(given, filled, strict=True) if old != new]
    assert changed[0] == ("=1+1", "'=1+1") and changed[2:] == [("", "dog")] and not err
    assert float(changed[1][1]) == pytest.approx(float(given[8]) / 10, abs=1)


def test_a_workbook_is_printed_as_text_and_a_named_method_leaves_categories(capsys):
    assert run("complete table.xlsx --rank 1") == 0
    out, err = capsys.readouterr()
    assert out.startswith("name,kg,cm,food,pet\np0,") and "Leave out --rank" in err


def test_a_list_comes_back_as_a_grid_or_as_itself(capsys):
    rows = [f"u{i},i{j},{i * j if i + j > 2 else ''}" for i in range(1, 9) for j in range(1, 7)]
    write("ratings.csv", "user,item,rating", *rows)
    assert run("complete ratings.csv --list own.csv --rank 1") == 0 and not capsys.readouterr().out
    assert Path("own.csv").read_text().split()[1:] == ["u1,i1,1", *rows[1:]]
    assert run("complete ratings.csv --rank 1") == 0
    assert capsys.readouterr().out.startswith(",i1,i2,i3,i4,i5,i6\nu1,")


@pytest.mark.parametrize("spelling", ["std_x", "x_deviation"])
def test_positions_are_read_back_in_either_spelling(spelling):
    if spelling == "std_x":
        run("localize ranges.csv --anchors anchors.csv -o found.csv")
    else:
        found = solvers.localize(datasets.read_ranges("ranges.csv", "anchors.csv"))
        found.to_frame().to_csv("found.csv")
    assert spelling in Path("found.csv").read_text("utf-8")
    write("more.csv", "from,to,range", "new,A,5", "new,B,5", "new,C,5", "new,007,3.16")
    as_truth = datasets.read_ranges("ranges.csv", "anchors.csv", "found.csv")
    as_anchors = datasets.read_ranges("more.csv", "found.csv")
    for places in as_truth.truth, as_anchors.anchors:
        np.testing.assert_allclose(places, [*ANCHORS.values(), *TAGS.values()], atol=0.1)
    assert not as_truth.warnings and not as_anchors.warnings


def test_a_mask_and_paint_mark_the_same_object(capsys):
    mask = np.zeros((20, 24), np.uint8)
    mask[9:11, 8:14], mask[1, 2:20] = 1, 2
    image = Image.fromarray(mask)
    image.save("grey.png")
    image.putpalette([0, 0, 0, 255, 255, 200, 220, 0, 0])
    image.save("palette.png")
    for marks in "marks.png", "grey.png", "palette.png":
        assert run(f"segment photo.png --scribbles {marks}") == 0
        labels = np.loadtxt(io.StringIO(capsys.readouterr().out), delimiter=",")
        assert labels[5:15, 6:16].all() and labels.sum() == 100
    assert run("segment photo.png --scribbles photo.png") == 2


def test_a_warning_gives_the_flag_that_settles_it(capsys):
    Path("coded.csv").write_text(Path("table.csv").read_text().replace("900.0", "-999"))
    run("complete coded.csv --rank 1 --categories no")
    out, err = capsys.readouterr()
    assert "-999" not in out and err.count("warning: coded.csv") == 1
    run(f"complete coded.csv --rank 1 --categories no {re.search(': add (.*)', err)[1]}")
    out, err = capsys.readouterr()
    assert "-999" in out and "warning: coded.csv" not in err


def test_columns_are_chosen_by_title_or_from_one():
    write("two.csv", "from,to,cost,gain", "a,b,2,30", "b,c,5,40")
    for column, value in ("cost", 7), ("4", 70):
        assert run(f"cut two.csv --column weight={column} --report report.json") == 0
        assert json.loads(Path("report.json").read_text())["value"] == value


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("compleet table.csv", 2, "Did you mean complete?"),
        ("-q cut edges.csv", 2, "comes before"),
        ("cut", 2, "required: FILE"),
        ("cut edges.csv --sed 1", 2, "there is --seed"),
        ("cut edges.csv --time-limit nan", 2, "not a number"),
        ("cut missing.csv", 2, "missing.csv cannot be read"),
        ("cut photo.png -o new.csv", 2, "photo.png: this is"),
        ("cut edges.csv --column weight=9", 2, "no column 9"),
        ("cut edges.csv --assume header=maybe", 2, "yes or no"),
        ("cut edges.csv --assume anchors.header=no", 2, "no such file"),
        ("communities edges.csv --groups 99", 2, "--groups is 99"),
        ("localize ranges.csv --anchors anchors.csv --height 2,1", 2, "each of the 4"),
        ("complete table.csv -o new.xlsx", 2, "End its name with .csv"),
        ("complete table.csv -o new.csv --fills ./new.csv", 2, "the same file"),
        ("complete table.csv --list new.csv", 2, "needs a list"),
        ("localize ranges.csv --anchors anchors.csv -o anchors.csv", 2, "is an input"),
        ("cut edges.csv -o nowhere/new.csv", 6, "folder does not exist"),
        ("cut edges.csv -o .", 6, "names a folder"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(line, status, words, capsys):
    before = everything()
    assert run(line) == status
    out, err = capsys.readouterr()
    assert words in err and not out and everything() == before


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_known_under_another_name(link):
    link("edges.csv", "other.csv")
    before = everything()
    assert run("cut edges.csv -o other.csv") == run("cut other.csv -o ./edges.csv") == 2
    assert everything() == before


def test_a_replaced_file_keeps_its_link_and_its_privacy():
    Path("real.csv").touch(0o600)
    os.symlink("real.csv", "link.csv")
    assert run("cut edges.csv -o link.csv") == 0 and Path("link.csv").is_symlink()
    assert b"'=a," in Path("real.csv").read_bytes() and not os.stat("real.csv").st_mode & 0o77


@pytest.mark.parametrize(
    ("error", "status"), [(OSError(28, "No space"), 6), (KeyboardInterrupt(), 130), (KeyError(), 1)]
)
def test_a_failure_while_writing_leaves_the_old_files(error, status, monkeypatch, capsys):
    def sync(file):
        if os.fstat(file).st_size > 100:
            raise error

    monkeypatch.setattr(os, "fsync", sync)
    before = everything()
    assert run("cut edges.csv -o labels.csv --report report.json") == status
    assert everything() == before and "Traceback" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("entries", "flags", "status"),
    [
        (["1", "1 1 1 1 1", "1 1 2 2 1", "0 1 1 2 1"], "--time-limit 0", 3),
        (["-1", "1 1 1 1 1", "1 1 2 2 1"], "", 4),
        (["1", "1 1 1 1 1", "0 1 2 2 1"], "", 5),
    ],
)
def test_a_run_without_an_optimum_still_writes(entries, flags, status):
    write("hard.dat-s", "1", "1", "2", *entries)
    assert run(f"solve hard.dat-s --duals duals.csv --report report.json {flags}") == status
    assert len(pd.read_csv("duals.csv")) == 1
    assert json.loads(Path("report.json").read_text(), parse_constant=pytest.fail)["warnings"]


def test_a_terminal_gets_progress_and_no_control_characters(monkeypatch, capsys):
    write("odd\x1b[2J.csv", "from,to", "a\x1b[31m,b", "b,c\x9b")
    for stream in sys.stdout, sys.stderr:
        monkeypatch.setattr(stream, "isatty", lambda: True)
    assert main(["cut", "odd\x1b[2J.csv"]) == 0 and main(["solve", "odd\x1b[2J.csv"]) == 2
    out, err = capsys.readouterr()
    assert "\rSolving" in err and r"odd\x1b[2J" in err and not re.search("[\x1b\x9b]", out + err)


def test_a_failed_download_is_explained(monkeypatch, capsys):
    def fail(*given, **options):
        raise network_hub.DownloadError("The network could not be downloaded.")

    monkeypatch.setattr(solvers, "segment", fail)
    assert run("segment photo.png --features learned -q") == 1
    assert capsys.readouterr().err == "error: The network could not be downloaded.\n"


def test_messages_name_flags():
    said = for_shell(
        'Use method="auto", or set exact_up_to=9 in x=1.', ["--method", "--exact-up-to"]
    )
    assert said == "Use --method auto, or set --exact-up-to 9 in x=1."


def test_without_a_command_it_serves(monkeypatch, capsys):
    served = []
    monkeypatch.setattr(command.launcher, "serve", served.append)
    assert run("") == run("--server.baseUrlPath cut") == run("--help") == run("--version") == 0
    assert served == [[], ["--server.baseUrlPath", "cut"]]
    out = capsys.readouterr().out
    assert all(f"\n  {name} " in out for name in COMMANDS) and "low-rank semidefinite" in out


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe as a bad argument")
def test_from_a_pipe_into_a_closed_pipe_without_the_apps_packages():
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ui.command", "cut", "-", "--report", "r.json"],
        input=Path("edges.csv").read_bytes(),
        stdout=writer,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    )
    os.close(writer)
    assert ended.returncode == 141 and json.loads(Path("r.json").read_text())["value"] == 5
    assert not re.search(rb"streamlit|plotly|Traceback|BrokenPipe", ended.stderr)
