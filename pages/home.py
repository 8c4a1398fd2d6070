from urllib.parse import parse_qsl

import streamlit as st

from ui.player import text
from ui.views.home.view import NOISE
from ui.views.papers.shelf import papers
from ui.workbench import page, widgets
from ui.workbench.catalogue import PAGES, STATIC, Entry, entries

home, _ = page.open_page("home")
settings = home.refresh().settings
words, figure = st.columns([1, 2], gap="large")
with words:
    st.title("Rankscope", anchor=False)
    st.markdown(
        "Many hard problems ask for a few numbers per item: a position, a side, a rating.\n\n"
        "Ask instead for the matrix of their inner products, and the problem turns **convex**: "
        "a semidefinite program. The catch is that the matrix must have **low rank** to give "
        "the numbers back.\n\nHere a solver pushes one down to rank two. Every page below lets "
        "you watch such a solve, change it, and run it on your own data."
    )
    course = st.Page(PAGES / "learn.py", title="Learn", url_path="learn")
    st.page_link(course, label="**New to this? Take the short course**", icon=":material/school:")
    widgets.draw(home, settings, NOISE)
with figure:
    page.play(home, settings, done=True)

theme = st.context.theme.type or "light"


def cards(listed: list[Entry]) -> None:
    for column, entry in zip(st.columns(len(listed), border=True), listed, strict=True):
        column.page_link(
            st.Page(entry.script, title=entry.title, url_path=entry.address),
            label=f"**{entry.title}**",
            icon=":material/arrow_forward:",
            query_params=dict(parse_qsl(entry.thumbnail[0])),
        )
        if (picture := STATIC / "gallery" / f"{entry.address}-{theme}.jpg").exists():
            column.image(picture, width="stretch")
        column.caption(entry.summary)


with st.container(key="gallery"):
    cards([entry for entry in entries().values() if entry.main])
    st.markdown("**Five papers.** Run their experiments again, beside the numbers that they print.")
    shelf = st.Page(PAGES / "papers.py", title="Papers", url_path="papers")
    for column, paper in zip(st.columns(5, border=True), papers().values(), strict=True):
        label, link = f"**{text.markdown(paper.title)}**", {"paper": paper.name}
        column.page_link(shelf, label=label, icon=":material/science:", query_params=link)
        column.caption(text.markdown(f"{paper.method}. {paper.citation}"))
    st.markdown("**More to explore**")
    cards([entry for entry in entries().values() if not entry.main])
