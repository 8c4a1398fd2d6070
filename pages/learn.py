import streamlit as st

from ui.views.learn.view import CHAPTER, PARTS, choose, words
from ui.workbench import page, widgets
from ui.workbench.catalogue import entries
from ui.workbench.controls import Choice, Slider

course, address = page.open_page("learn", choose)
course.refresh()
settings, names = course.settings, list(PARTS)
chapter = st.session_state["learn/chapter"] = settings[CHAPTER]
st.segmented_control(
    CHAPTER.label,
    names,
    format_func=CHAPTER.show,
    required=True,
    key="learn/chapter",
    on_change=lambda: course.change({CHAPTER.name: st.session_state["learn/chapter"]}),
    label_visibility="collapsed",
    width="stretch",
)
with st.container():
    for refusal in address.write(settings):
        st.warning(refusal)

prose, figure = st.columns([5, 7], gap="medium")
with prose:
    part = PARTS[chapter]
    st.subheader(part.question, anchor=False)
    st.markdown(words(chapter))
    entry = entries()[part.page]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.page_link(
            st.Page(entry.script, title=entry.title, url_path=entry.address),
            label=f"**{part.onward}** on the {entry.title} page",
            icon=":material/arrow_forward:",
            query_params={"lesson": part.lesson},
        )
        for following in names[names.index(chapter) + 1 :][:1]:
            st.button("Next chapter", on_click=course.change, args=({CHAPTER.name: following},))
with figure:
    page.play(course, done=True)
    shown = [
        item for item in settings.items if isinstance(item, Slider | Choice) and item is not CHAPTER
    ]
    for column, control in zip(st.columns(2, gap="medium"), shown, strict=False):
        with column:
            widgets.draw(course, settings, control)
