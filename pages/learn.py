import streamlit as st

from ui.views.learn.view import CHAPTER, PARTS, words
from ui.workbench import page, widgets
from ui.workbench.binding import bind
from ui.workbench.catalogue import entries
from ui.workbench.controls import Choice, Slider

course, address = page.open_page("learn")
settings, names = course.refresh().settings, list(PARTS)
chapter = settings[CHAPTER]
st.container(key="chapters").segmented_control(
    CHAPTER.label,
    names,
    default=chapter,
    format_func=CHAPTER.show,
    required=True,
    label_visibility="collapsed",
    width="stretch",
    **bind("learn/chapter", chapter, lambda name: course.change({CHAPTER.name: name})),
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
    page.play(course, settings, done=True)
    shown = [
        item for item in settings.items if isinstance(item, Slider | Choice) and item is not CHAPTER
    ]
    for column, control in zip(st.columns(2, gap="medium"), shown, strict=False):
        with column:
            widgets.draw(course, settings, control)
