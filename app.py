"""Entry point: `streamlit run app.py`."""

import sys
from pathlib import Path

import streamlit as st

ROOT = Path(__file__).resolve().parent
sys.path.insert(0, str(ROOT))

from ui.server.lifespan import lifespan  # noqa: E402
from ui.server.routes import ROUTES  # noqa: E402

app = st.App(ROOT / "ui" / "main.py", routes=ROUTES, lifespan=lifespan)
