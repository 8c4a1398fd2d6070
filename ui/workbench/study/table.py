"""A study's table: our mean ± deviation beside any printed number, as HTML, LaTeX or CSV."""

import html
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import solvers
from datasets.internal import Floats
from ui.workbench import exports
from ui.workbench.study.findings import Findings
from ui.workbench.study.report import Report

_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "–": "--",
    "Å": r"\AA{}",
    "†": r"\dag{}",
    "…": r"\dots{}",
}
_MATHS = {"±": r"\pm", "×": r"\times", "−": "-", "∞": r"\infty", "‖": r"\|", "⟨": r"\langle"}
_MATHS |= {"⟩": r"\rangle", "₀": "_0", "²": "^2", "′": "'", "≤": r"\le", "≥": r"\ge"}
_GREEK = ("alpha", "beta", "gamma", "theta", "lambda", "mu", "pi", "rho", "sigma", "tau")
_MATHS |= {letter: f"\\{name}" for letter, name in zip("αβγθλμπρστ", _GREEK, strict=True)}
CUT_SHORT = "†"


class Cell(NamedTuple):
    """`ours` is empty until a run is in. A cell that this study does not run has no `link`."""

    ours: str
    printed: str
    link: str


@dataclass(frozen=True)
class Table:
    """One measure, or all of them if there is only one case."""

    title: str
    corner: str
    columns: list[str]
    rows: dict[str, list[Cell]]


def tables(findings: Findings, report: Report) -> list[Table]:
    study = findings.study
    printed = [(m, case) for rows in report.printed.values() for m in rows for case in rows[m]]
    methods = list(dict.fromkeys([*study.methods, *(method for method, _ in printed)]))
    ours, theirs = [case.label for case in study.cases], [case for _, case in printed]
    cases = list(dict.fromkeys(theirs if set(ours) <= set(theirs) else ours + theirs))
    titles = [measure.label for measure in report.measures.values()]

    def cell(name: str, method: str, case: str) -> Cell:
        return _cell(findings, report, name, method, case)

    if len(cases) == 1:
        rows = {m: [cell(name, m, cases[0]) for name in report.measures] for m in methods}
        return [Table(cases[0], "Method", titles, rows)]
    if len(methods) == 1:
        rows = {c: [cell(name, methods[0], c) for name in report.measures] for c in cases}
        return [Table(methods[0], report.x, titles, rows)]
    found = []
    for name, title in zip(report.measures, titles, strict=True):
        if len(cases) > len(methods):
            rows = {c: [cell(name, m, c) for m in methods] for c in cases}
            found.append(Table(title, report.x, methods, rows))
        else:
            rows = {m: [cell(name, m, c) for c in cases] for m in methods}
            found.append(Table(title, "Method", cases, rows))
    return found


def _cell(findings: Findings, report: Report, name: str, method: str, label: str) -> Cell:
    study, printed = findings.study, report.printed.get(name, {}).get(method, {}).get(label, "")
    case = next((case for case in study.cases if case.label == label), None)
    if case is None or method not in study.methods:
        return Cell("", printed, "")
    trials, values = findings.trials(method, label), findings.values(name, method, label)
    failed = sum(key[:2] == (method, label) for key in findings.errors())
    ours = summary(values, report.measures[name].digits) if len(values) else "–" * bool(trials)
    if any(run.status == solvers.Status.TIME_LIMIT for run in trials):
        ours += CUT_SHORT
    if failed:
        ours = f"{ours}, {failed} failed" if trials else "failed"
    return Cell(ours, printed, study.link(method, case))


def summary(values: Floats, digits: int = 3) -> str:
    """The mean and the standard deviation, to the same decimal place."""
    mean, spread = values.mean(), values.std(ddof=1) if len(values) > 1 else 0.0
    if mean and not 1e-3 <= abs(mean) < 1e9:
        return f"{mean:.{digits - 1}e}" + f" ± {spread:.0e}" * (len(values) > 1)
    whole = not spread and mean == round(mean)
    places = 0 if whole else max(digits - 1 - int(np.floor(np.log10(abs(mean) or 1))), 0)
    return f"{mean:,.{places}f}" + f" ± {spread:,.{places}f}" * (len(values) > 1)


def as_html(table: Table, linked: bool) -> str:
    """With `linked`, each cell opens its first run."""

    def cell(content: Cell) -> str:
        ours = html.escape(content.ours)
        if content.link and linked:
            opening = f'href="{html.escape(content.link)}" target="_blank" title="Open this run"'
            ours = f"<a {opening}>{ours or 'open'}</a>"
        elif not ours:
            ours = "…" if content.link else "<i>not run</i>"
        printed = f"<small>printed {html.escape(content.printed)}</small>" * bool(content.printed)
        return f"<td>{ours}{printed}</td>"

    head = "".join(f"<th>{html.escape(title)}</th>" for title in (table.corner, *table.columns))
    body = "".join(
        f'<tr><th scope="row">{html.escape(name)}</th>{"".join(map(cell, cells))}</tr>'
        for name, cells in table.rows.items()
    )
    caption = f"<caption>{html.escape(table.title)}</caption>" * bool(table.title)
    inside = f"{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    return f'<div class="rs-table"><table>{inside}</table></div>'


def latex(words: str) -> str:
    """Any text as plain text."""
    letters = re.sub(r"[\s\x00-\x1f]+", " ", words)
    return "".join(f"${_MATHS[c]}$" if c in _MATHS else _LATEX.get(c, c) for c in letters)


def as_latex(found: list[Table], title: str) -> str:
    """Needs no package. Printed numbers stand in brackets."""
    parts = []
    for table in found:
        cells = [cell for row in table.rows.values() for cell in row]
        remark = "Printed numbers are in brackets" * any(cell.printed for cell in cells)
        caption = ". ".join(filter(None, [title, table.title, remark]))
        rows = [[table.corner, *table.columns]]
        for name, row in table.rows.items():
            rows.append([name, *(f"{c.ours or '–'} {c.printed and f'({c.printed})'}" for c in row)])
        head, *body = ("{}" + " & ".join(latex(c).strip() for c in row) + r" \\" for row in rows)
        lines = [r"\begin{table}", r"\centering", rf"\caption{{{latex(caption)}.}}"]
        lines += [rf"\begin{{tabular}}{{l{'r' * len(table.columns)}}}", r"\hline", head, r"\hline"]
        parts.append("\n".join([*lines, *body, r"\hline", r"\end{tabular}", r"\end{table}", ""]))
    return "\n".join(parts)


def as_csv(findings: Findings, report: Report) -> bytes:
    """One row for each run, with the settings that differ between the cases."""
    study, cases = findings.study, {case.label: case for case in findings.study.cases}
    varied = list(dict.fromkeys(name for case in study.cases for name in case.settings))
    yardsticks = (measure.yardstick for measure in report.measures.values())
    names = list(dict.fromkeys([*report.measures, *filter(None, yardsticks), "seconds"]))
    rows = []
    for (method, label, seed), run in dict(findings.runs).items():
        settings = [cases[label].settings.get(name, "") for name in varied]
        first = int(study.chosen(method, cases[label], seed).get("seed", 0))
        if isinstance(run, str):
            ending: list[object] = [*[""] * len(names), "failed", run]
        else:
            ending = [*(run.scores.get(name, np.nan) for name in names), run.status.value, ""]
        rows.append([*settings, first, *ending[:-2], method, *ending[-2:]])
    return exports.csv_bytes([*varied, "seed", *names, "method", "status", "error_message"], rows)
