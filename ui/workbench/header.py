"""The top of a page: its question, the lessons and their steps, and the switch for presenting."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ui.player import text
from ui.workbench import lessons, widgets
from ui.workbench.binding import bind
from ui.workbench.catalogue import STATIC, Entry
from ui.workbench.lessons import Lesson
from ui.workbench.live import PRESENT, LivePage
from ui.workbench.settings import Settings


def draw(page: LivePage, entry: Entry) -> tuple[str, DeltaGenerator]:
    """Returns the question that is shown, and the place for the lesson's `steps`."""
    offered, key = lessons.of(entry.address), f"{entry.address}/lesson"
    lesson, settings = page.lesson, Settings(page.chosen)
    question = (lesson and lesson.question) or entry.question
    with st.container(key="header", gap=None):
        st.subheader(text.markdown(question), anchor=False)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("Lessons", width="content")
            opened = name if (name := page.chosen.get("lesson")) in offered else None
            st.pills(
                "Lessons",
                list(offered),
                format_func=lambda name: text.markdown(offered[name].title),
                default=opened,
                label_visibility="collapsed",
                **bind(key, opened, page.open_lesson),
            )
            st.space("stretch")
            presenting = settings[PRESENT]
            widgets.draw(page, settings, PRESENT)
            if presenting:
                st.html(STATIC / "present.css")
    return question, st.container()


def steps(page: LivePage, lesson: Lesson) -> None:
    key, guess = f"{page.address}/step", f"guess/{page.address}/{lesson.title}"
    step = page.step

    def predict(choice: str) -> None:
        st.session_state[guess] = choice
        page.go_to("watch")

    with st.container(key="lesson", horizontal=True, vertical_alignment="center"):
        if len(lesson.steps) > 1:
            st.segmented_control(
                "Step",
                lesson.steps,
                format_func=str.capitalize,
                required=True,
                default=step,
                label_visibility="collapsed",
                **bind(key, step, page.go_to),
            )
        if step == "predict":
            st.markdown("Your guess:", width="content")
            for choice in lesson.choices:
                st.button(text.markdown(choice), on_click=predict, args=(choice,))
        else:
            st.markdown(_words(page, lesson, st.session_state.get(guess)), width="stretch")


def _words(page: LivePage, lesson: Lesson, guess: str | None) -> str:
    if page.step == "watch":
        return text.markdown(lesson.watch)
    if page.step == "challenge":
        return f"{text.markdown(lesson.challenge)} **{text.markdown(page.verdict())}**"
    if guess is None:
        return text.markdown(lesson.why)
    verdict = "You were right." if guess == lesson.right else f"Not so. {lesson.right}."
    return f"**{text.markdown(verdict)}** {text.markdown(lesson.why)}"
