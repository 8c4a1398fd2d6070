"""The script behind every page: the menu, the shared style, and the end of a page's solves."""

import streamlit as st

from ui.server import sessions
from ui.workbench.catalogue import PAGES, STATIC, entries

st.set_page_config(page_icon=str(STATIC / "icon.png"), layout="wide")
listed = {
    e.address: st.Page(e.script, title=e.title, url_path=e.address) for e in entries().values()
}
first = [st.Page(PAGES / "home.py", title="Home", default=True)]
first += [st.Page(PAGES / f"{a}.py", title=a.capitalize(), url_path=a) for a in ("learn", "papers")]
first += [listed.pop(entry.address) for entry in entries().values() if entry.main]
page = st.navigation({"": first, "More": list(listed.values())}, position="top")
st.set_page_config(page_title=f"{page.title} · Rankscope" if page.url_path else "Rankscope")
st.html(STATIC / "app.css")
if st.session_state.get("page") != page.url_path:
    st.session_state.update(page=page.url_path, arrived=True)
    sessions.current().end()
page.run()
