import streamlit as st

from ui.views.learn.view import CHAPTER, PARTS, questions, words
from ui.workbench import page, scrolling, widgets
from ui.workbench.binding import bind
from ui.workbench.catalogue import PAGES, entries
from ui.workbench.controls import Choice, Slider, Toggle
from ui.workbench.live import PRESENT

course, address = page.open_page("learn")
settings, names = course.refresh().settings, list(PARTS)
chapter = settings[CHAPTER]


def open_chapter(name: str | None) -> None:
    """With its figure as it is at first. A click on the open chapter gives None."""
    if name:
        course.follow_link({CHAPTER.name: name})


first = [name for name in names if not PARTS[name].paper]
rows = {"Foundations": first, "The five methods": [name for name in names if name not in first]}
with st.container(key="chapters", gap="xxsmall"):
    for title, row in rows.items():
        opened = chapter if chapter in row else None
        st.segmented_control(
            title,
            row,
            default=opened,
            format_func=CHAPTER.show,
            label_visibility="collapsed",
            width="stretch",
            **bind(f"learn/{title}", opened, open_chapter),
        )
with st.container():
    for refusal in address.write(settings):
        st.warning(refusal)

prose, figure = st.container(key="chapter").columns([5, 7], gap="medium")
with prose:
    part = PARTS[chapter]
    st.subheader(part.question, anchor=False)
    st.markdown(words(chapter))
    if asked := questions(chapter):
        st.markdown("#### Questions")
    for question, answer in asked:
        st.expander(question).markdown(answer)
    entry = entries()[part.page]
    st.page_link(
        st.Page(entry.script, title=entry.title, url_path=entry.address),
        label=f"**{part.onward}** on the {entry.title} page",
        icon=":material/arrow_forward:",
        query_params={"lesson": part.lesson},
    )
    if part.paper:
        st.page_link(
            st.Page(PAGES / "papers.py", title="Papers", url_path="papers"),
            label="**Run the paper's experiments** on the Papers page",
            icon=":material/science:",
            query_params={"paper": part.paper},
        )
        st.caption(f"To write its key step yourself, open `docs/exercises/{part.paper}.ipynb`.")
    for following in names[names.index(chapter) + 1 :][:1]:
        st.button("Next chapter", on_click=open_chapter, args=(following,))
with figure:
    page.play(course, settings, done=True)
    shown = [
        item
        for item in settings.items
        if isinstance(item, Slider | Choice | Toggle) and item not in (CHAPTER, PRESENT)
    ]
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        for control in shown:
            with st.container():
                widgets.draw(course, settings, control)
        moved = settings.link({}).keys() - {CHAPTER.name}
        st.button("Reset", on_click=open_chapter, args=(chapter,), disabled=not moved)
scrolling.to_top(chapter)
