import time
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from tests.app.waiting import finished
from ui.calls import Upload
from ui.player import component
from ui.server import jobs, sessions
from ui.views.home.view import Home
from ui.workbench import catalogue
from ui.workbench.live import LivePage
from ui.workbench.settings import Inputs

ROOT = Path(__file__).parents[2]


@pytest.fixture
def settle():
    """Wait for the page's solves, then run it again as the player would."""

    def run(app):
        app.run()
        while any(not job.done for job in list(jobs._live.values())):
            time.sleep(0.02)
        app.run()
        assert not app.exception, app.exception[0].stack_trace
        return app

    yield run
    jobs.cancel_all()


@pytest.fixture(scope="session")
def solved_home():
    """Every page is reached by way of the home page, whose solve this keeps in the cache."""
    home = LivePage("home", Home, sessions.Session(), Inputs())
    finished(home.refresh().job)
    yield
    home.session.end()


@pytest.fixture
def open_page(settle, solved_home):
    def run(address, **query):
        app = AppTest.from_file(str(ROOT / "ui" / "main.py"), default_timeout=180).run()
        app.switch_page(f"../pages/{address}.py")
        app.query_params.update({name: str(value) for name, value in query.items()})
        return settle(app)

    return run


@pytest.fixture
def played(monkeypatch):
    """The jobs that pages have handed to a player, latest last."""
    seen, play = [], component.play

    def record(key, done, **source):
        live = "session" in source
        seen.append(
            sessions.find_page(source["session"]).shown.job if live else jobs.find(source["token"])
        )
        play(key, done, **source)

    monkeypatch.setattr(component, "play", record)
    return seen


@pytest.fixture
def upload():
    """Put a file into one of the page's boxes."""
    return lambda app, box, name, data: app.session_state["inputs"].store(box, Upload(name, data))


@pytest.fixture
def live():
    """The visitor's open page, which takes sliders' values and gestures."""
    return lambda app: app.session_state[f"{app.session_state['page']}/page"][0]


@pytest.fixture(scope="session")
def views():
    return {address: catalogue.derive(address) for address in catalogue.entries()}


@pytest.fixture
def opened(views):
    """Open a view, or an address, without Streamlit, and wait for its solve."""
    session = sessions.Session()

    def run(view, /, **chosen):
        address = view if isinstance(view, str) else view.__module__
        shown = LivePage(address, views.get(view, view), session, Inputs())
        shown.follow_link({name: str(value) for name, value in chosen.items()})
        finished(shown.refresh().job)
        return shown

    yield run
    session.end()
