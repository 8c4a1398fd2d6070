"""An upload's text and yes/no columns inform the fit, and come back filled."""

import csv
import io
import runpy

import numpy as np
import openpyxl
import pytest

import datasets
import solvers
from datasets.tabular.categories import MOST_COLUMNS, MOST_LEVELS
from solvers.tasks.completion.auto import WIDEST
from solvers.tasks.completion.entries import MAX_LEVELS
from ui.outputs import completion
from ui.outputs.completion import Outcome
from ui.player.recorder import Recorder
from ui.views.completion import cells, scene, trial
from ui.workbench import scripts

KINDS = ["Süd, coast", 'the "big" one', "None"]


def rows(count=120, gaps=0.0):
    rng = np.random.default_rng(0)
    table = [
        [KINDS[g], f"Bird {k}", round(10 + 5 * g + rng.normal(), 1), g == 2]
        + [int(100 * (g + 1) + rng.normal(0, 9)), f"2024-01-{k % 9 + 1:02}", f"Seen by no. {k}"]
        for k, g in enumerate(rng.integers(3, size=count).tolist())
    ]
    for row, col in np.argwhere(rng.random((count, 7)) < gaps):
        if col != 1 and row > 0:
            table[row][col] = None
    return [["kind", "name", "bill", "tagged", "mass", "day", "story"], *table]


def as_csv(table):
    csv.writer(stream := io.StringIO()).writerows(table)
    return stream.getvalue().encode()


def as_workbook(table):
    book = openpyxl.Workbook()
    for row in table:
        book.active.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def read(content):
    return datasets.read_matrix(io.BytesIO(content))


def test_categories_follow_the_numbers_and_only_when_asked_for():
    numbers = read(as_csv(rows(gaps=0.1)))
    assert numbers.col_names == ("bill", "mass") and not numbers.categories
    data = numbers.with_categories()
    assert data.col_names == ("bill", "mass", "kind", "tagged") and data.categories == (2, 3)
    assert set(data.levels[2]) == set(KINDS) and data.levels[3] == ("False", "True")
    assert (MOST_LEVELS, MOST_COLUMNS) == (MAX_LEVELS, WIDEST)


@pytest.mark.parametrize(
    ("title", "words", "levels"),
    [
        ("ok", ["Yes", "Yes", "YES", "no", "NA"], ("no", "Yes")),
        ("ok", ["Good", "Good", "Good.", "Ｇood", "Bad"], ("Bad", "Good")),
        ("gene", ["AA", "Aa", "aa"], ("AA", "Aa", "aa")),
        ("land", ["DE", "FR", "NA", "US"], ("DE", "FR", "NA", "US")),
        ("time", ["Lunch", "Dinner"], ("Dinner", "Lunch")),
        ("when", ["3 Jan 2024", "4 Jan 2024"], None),
        ("shop_id", ["A7", "B8"], None),
        ("Notes", ["ok", "redo"], None),
        ("flag", ["", "", "", "low", "high"], None),
        ("seen", ["x", ""], None),
    ],
)
def test_what_counts_as_a_category(title, words, levels):
    table = [[k + 0.5, k * k / 7, k % 7 / 3, words[k % len(words)]] for k in range(40)]
    data = read(as_csv([["a", "b", "c", title], *table])).with_categories()
    assert data.levels.get(3) == levels


@pytest.mark.parametrize("save", [as_csv, as_workbook])
def test_the_file_comes_back_in_its_own_spelling(save):
    given, truth = rows(gaps=0.1), rows()
    data = read(save(given)).with_categories()
    fit = solvers.complete(
        data.rows, data.cols, data.values, data.shape, categories=data.categories
    )
    content = completion.own_file(data, Outcome(fit, fit), "completed")
    if save is as_csv:
        given, truth, back = (
            list(csv.reader(io.StringIO(text.decode())))
            for text in (save(given), save(truth), content)
        )
    else:
        back = list(openpyxl.load_workbook(io.BytesIO(content)).active.values)
    given, truth, back = (np.array(table, dtype=object) for table in (given, truth, back))
    gaps = np.isin(given, [None, ""]) & np.isin(range(7), [0, 2, 3, 4])
    assert np.array_equal(back[~gaps], given[~gaps]) and not np.isin(back[gaps], [None, ""]).any()
    for col in (0, 3):
        assert np.mean((back == truth)[gaps[:, col], col]) > 0.85
        assert len(set(map(type, back[1:, col]))) == 1


@pytest.fixture
def uploaded(open_page, settle, played, live):
    def upload(table=None, **query):
        app = open_page("completion", data="upload", **query)
        app.file_uploader[0].set_value(("t.csv", as_csv(table or rows(gaps=0.1)), "text/csv"))
        settle(app)
        return live(app).shown.view, played[-1].result

    return upload


def test_the_card_the_exports_and_the_script_agree(uploaded, tmp_path, monkeypatch):
    view, outcome = uploaded(typed="3_0_12.5")
    fills = completion.fills(view.data, outcome)
    for k, (line, title) in enumerate(zip(fills["row in file"], fills["column"], strict=True)):
        cell = int(line) - 2, view.data.col_names.index(title)
        words, chance = cells.card(view.data, cell, outcome)["words"], fills["probability"][k]
        if title == "mass":
            assert f"from {fills['lower'][k]:.0f} to {fills['upper'][k]:.0f}." in words
        elif title != "bill":
            assert f"filled with {fills['value'][k]}," in words
            assert chance == pytest.approx(outcome.robust.probabilities(*cell).max(), abs=1e-4)
    made = {offer.file: offer.make().decode() for offer in view.downloads(outcome)}
    assert "Süd, coast" in made["fitted.csv"] and read(made["deviation.csv"].encode()).shape[1] == 2
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_bytes(as_csv(rows(gaps=0.1)))
    script = tmp_path / "repeat.py"
    script.write_text(scripts.program(view.script(outcome), view.answer, uploaded=True))
    repeated = runpy.run_path(str(script))
    assert repeated["result"].to_frame().equals(outcome.final.to_frame())
    in_script = [repeated["table"].at[at] for at in zip(fills["row"], fills["column"], strict=True)]
    assert in_script == fills["value"].tolist()


@pytest.mark.parametrize("query", [{"method": "lbfgs"}, {"fit_rank": 1}])
def test_factors_leave_the_categories_out_and_say_so(uploaded, query):
    view, outcome = uploaded(**query)
    assert view.data.shape[1] == 2 and "kind, tagged were left out" in view.warnings(outcome)[-1]


def test_a_long_table_is_tested_on_a_sample_and_answered_whole(uploaded, monkeypatch):
    view, whole = uploaded()
    monkeypatch.setattr(trial, "_MOST_TO_COMPARE", 10)
    monkeypatch.setattr(trial, "_SAMPLED_ROWS", 50)
    outcome = scene.watch(Recorder(), trial.Trial(view.data), view.solver, None)
    assert outcome.final.to_frame().equals(whole.final.to_frame())
    assert "in a sample of 50 rows" in outcome.final.notices[0]


@pytest.mark.parametrize("sample", [50, 500])
def test_a_large_table_is_shown_at_once_and_stop_keeps_an_answer(uploaded, monkeypatch, sample):
    view, _ = uploaded()
    monkeypatch.setattr(trial, "_SAMPLED_ROWS", sample)
    monkeypatch.setattr(trial, "_MOST_TO_COMPARE", 10)
    recorder = Recorder()
    recorder.stopping = True
    outcome = scene.watch(recorder, trial.Trial(view.data), view.solver, None)
    assert outcome.final.status == "stopped" and "column's mean" in recorder.messages[1]
    made = {offer.file: offer.make() for offer in view.downloads(outcome)}
    for name in ("completed.csv", "mended.csv"):
        assert len(read(made[name]).with_categories().values) == 120 * 4


def test_a_table_of_categories_alone_is_filled(uploaded):
    sizes = np.random.default_rng(0).choice(["small", "middling", "large"], 90).tolist()
    truth = [["size", "pet", "barks", "colour"]] + [
        [size, "cat" if size == "small" else "dog", "no" if size == "small" else "yes", colour]
        for size, colour in zip(sizes, ["black", "white"] * 45, strict=True)
    ]
    given = [[a, "NA" if k % 9 == 1 else b, c, d] for k, (a, b, c, d) in enumerate(truth)]
    view, outcome = uploaded(given)
    made = {offer.file: offer.make() for offer in view.downloads(outcome)}
    assert made["completed.csv"] == made["mended.csv"] == as_csv(truth)
    assert not view.warnings(outcome) and list(view.data.col_names) == truth[0]


def test_suspects_are_ranked_in_the_units_of_their_columns(uploaded):
    view, outcome = uploaded(typed="3_0_90.0~5_1_900.0")
    assert view.worst(outcome).columns["Column"][:2] == ["bill", "mass"]


def test_a_blank_that_may_mean_none_is_not_filled_in_silence(uploaded):
    view, outcome = uploaded([[row[0].replace("None", ""), *row[1:]] for row in rows()])
    assert "Many cells are blank in kind (3" in view.warnings(outcome)[-1]
