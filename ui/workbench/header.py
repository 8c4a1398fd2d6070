"""The top of a page: its question, the lessons, and the switch for presenting."""

import streamlit as st

from ui.workbench import lessons, widgets
from ui.workbench.catalogue import STATIC, Entry
from ui.workbench.live import PRESENT, LivePage
from ui.workbench.settings import Settings


def draw(page: LivePage, entry: Entry) -> str:
    """Returns the question that is shown, which is the lesson's if one is open."""
    offered, key = lessons.of(entry.address), f"{entry.address}/lesson"
    lesson, settings = offered.get(page.lesson or ""), Settings(page.chosen)
    question = lesson.question if lesson else entry.question
    with st.container(key="header", gap=None):
        st.subheader(question, anchor=False)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("Lessons", width="content")
            st.session_state[key] = page.lesson
            st.pills(
                "Lessons",
                list(offered),
                format_func=lambda name: offered[name].title,
                key=key,
                on_change=lambda: page.open_lesson(st.session_state[key]),
                label_visibility="collapsed",
            )
            st.space("stretch")
            presenting = settings[PRESENT]
            widgets.draw(page, settings, PRESENT)
            if presenting:
                st.html(STATIC / "present.css")
    with st.container():
        if lesson:
            watch, why = st.container(key="lesson").columns(2)
            watch.markdown(f"**Watch.** {lesson.watch}")
            why.markdown(f"**Why.** {lesson.why}")
    return question
