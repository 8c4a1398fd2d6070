import streamlit as st

from ui.navigation import ENTRIES

st.title("Rankscope", anchor=False)
st.markdown(
    "Watch low-rank semidefinite programs being solved, change them, and run your own data."
)
for entry in ENTRIES:
    with st.container(border=True, width=640):
        st.page_link(entry.page(), label=f"**{entry.title}**", icon=":material/arrow_forward:")
        st.caption(entry.summary)
