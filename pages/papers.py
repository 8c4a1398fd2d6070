import streamlit as st

from ui.player import text
from ui.server import sessions
from ui.views.papers.shelf import papers
from ui.workbench import scrolling
from ui.workbench.binding import bind
from ui.workbench.study import reproduction

shelf = papers()
st.session_state.pop("arrived", None)
name = st.query_params.get("paper", "padm")
if name not in shelf:
    st.warning(text.markdown(f"There is no paper called {name[:40]}. Choose one below."))
    name = "padm"
if st.session_state.get("papers/open") != name:
    st.session_state["papers/open"] = name
    sessions.current().end()
st.container(key="chapters").segmented_control(
    "Paper",
    list(shelf),
    default=name,
    format_func=lambda name: shelf[name].title,
    required=True,
    label_visibility="collapsed",
    width="stretch",
    **bind("papers/paper", name, lambda name: st.query_params.update(paper=name)),
)

paper = shelf[name]
about, corrections = st.columns(2, gap="large")
with about:
    st.subheader(text.markdown(f"{paper.title}: {paper.method}"), anchor=False)
    st.caption(text.markdown(paper.citation))
    st.markdown(text.markdown(paper.claim))
    contents = (f"[{text.markdown(e.source)}](#{e.name})" for e in paper.experiments)
    st.markdown(f"**Experiments:** {' · '.join(contents)}")
    st.caption(
        "Our figures are computed when you ask, as the mean ± the standard deviation over seeds. "
        "Click one to open that run on its page. Printed seconds are from the authors' machines, "
        "so compare them only with each other."
    )
with corrections, st.container(key="corrections"):
    st.markdown("**Where we correct the print**")
    st.markdown("\n".join(f"- {text.markdown(line)}" for line in paper.corrections))
for experiment in paper.experiments:
    with st.container(border=True):
        reproduction.draw(paper, experiment)
scrolling.to_anchor()
