import streamlit as st

from ui import home, player, visit
from ui.navigation import ENTRIES
from ui.player import STATIC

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
    noise = st.slider("Noise in the distances", 0.0, 0.1, 0.03, 0.01)
with figure:
    job = visit.current().job("player", f"home {noise}", lambda job: home.watch(job, noise), True)
    player.play("home-player", job, True, None, {})

theme = st.context.theme.type or "light"
with st.container(key="gallery"):
    for start in range(0, len(ENTRIES), 4):
        for column, entry in zip(
            st.columns(4, border=True), ENTRIES[start : start + 4], strict=False
        ):
            column.page_link(
                entry.page(), label=f"**{entry.title}**", icon=":material/arrow_forward:"
            )
            column.image(STATIC / "gallery" / f"{entry.address}-{theme}.jpg", width="stretch")
            column.caption(entry.summary)
