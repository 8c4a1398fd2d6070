"""The script behind every page: the menu, the shared style, and the end of a page's solves."""

import streamlit as st

from ui import navigation, visit
from ui.player import STATIC

st.set_page_config(page_icon=str(STATIC / "icon.png"), layout="wide")
page = st.navigation(navigation.pages(), position="top")
st.set_page_config(page_title=f"{page.title} · Rankscope" if page.url_path else "Rankscope")
st.html(STATIC / "app.css")
if st.session_state.get("page") != page.url_path:
    st.session_state.update(page=page.url_path, arrived=True)
    visit.current().end()
page.run()
