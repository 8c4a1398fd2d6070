"""The script behind every page: the menu, the shared style, and the end of a page's solves."""

import streamlit as st

from ui.server import sessions
from ui.workbench.catalogue import PAGES, STATIC, entries

st.set_page_config(page_icon=str(STATIC / "icon.png"), layout="wide")
pages = [st.Page(PAGES / "home.py", title="Home", default=True)]
pages.append(st.Page(PAGES / "learn.py", title="Learn", url_path="learn"))
pages.append(st.Page(PAGES / "papers.py", title="Papers", url_path="papers"))
pages += [st.Page(e.script, title=e.title, url_path=e.address) for e in entries().values()]
page = st.navigation(pages, position="top")
st.set_page_config(page_title=f"{page.title} · Rankscope" if page.url_path else "Rankscope")
st.html(STATIC / "app.css")
if st.session_state.get("page") != page.url_path:
    st.session_state.update(page=page.url_path, arrived=True)
    sessions.current().end()
page.run()
