"""The top of a page: its question, the lessons, and presentation mode."""

import streamlit as st

from ui import lessons
from ui.controls import Controls
from ui.player import STATIC

_PRESENT_HELP = (
    "Large type and no sidebar. On any page, Space plays, ← and → step, [ and ] jump between "
    "stages, and Home and End go to either end."
)


def draw(page: str, question: str, controls: Controls) -> str:
    """Returns the question that is shown, which is the lesson's if one is open."""
    offered, key = lessons.of(page), f"{page}/lesson"
    lesson = offered.get(controls.lesson or "")
    question = lesson.question if lesson else question
    st.subheader(question, anchor=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Lessons", width="content")
        st.session_state[key] = controls.lesson
        st.pills(
            "Lessons",
            list(offered),
            format_func=lambda name: offered[name].title,
            key=key,
            on_change=lambda: controls.open_lesson(st.session_state[key]),
            label_visibility="collapsed",
        )
        st.space("stretch")
        if controls.toggle("present", "Present", False, _PRESENT_HELP):
            st.html(STATIC / "present.css")
    with st.container():
        if lesson:
            watch, why = st.container(key="lesson").columns(2)
            watch.markdown(f"**Watch.** {lesson.watch}")
            why.markdown(f"**Why.** {lesson.why}")
    return question
