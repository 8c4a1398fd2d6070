"""The outputs of several cells on one page, as a notebook shows them."""

from playwright.sync_api import expect

from ui import notebook

# JupyterLab sets an output's HTML, and then runs its scripts.
SHOW = """html => {
  const output = document.body.appendChild(document.createElement("div"));
  output.append(document.createRange().createContextualFragment(html));
}"""
PAGE = '<meta charset="utf-8"><body style="width: 900px; color: #eee; background: #111"><input>'


def test_cells_share_plotly_and_nothing_else(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(notebook, "_CARRIER", notebook._Carrier())
    run = notebook.watch("graphs", data="pentagon", method="admm_vector")
    carrier, other = run._repr_html_(), run._repr_html_()
    (path := tmp_path / "notebook.html").write_text(PAGE)
    page = visit(path.as_uri(), size=(1366, 1400), offline=True)
    players = page.locator(".rs-player[data-frame]")

    page.evaluate(SHOW, other)
    expect(page.locator(".rs-status")).to_contain_text("restart the kernel")
    page.evaluate(SHOW, carrier)
    expect(players).to_have_count(2)
    assert page.evaluate("window.Plotly") is None
    assert players.first.evaluate("e => [e.offsetWidth, e.player.theme.name]") == [900, "dark"]

    for player, key in ((players.first, "End"), (players.last, "Home")):
        player.locator(".rs-plot").first.click()
        page.keyboard.press(key)
    page.keyboard.press("ArrowRight")
    page.evaluate("document.activeElement.blur()")
    page.keyboard.press("Home")
    expect(players.last).to_have_attribute("data-frame", "1")
    assert players.first.evaluate("e => e.player.index === e.player.frames.length - 1")

    page.reload()  # as if the carrier's output had been cleared
    page.evaluate(SHOW, other)
    expect(players.locator(".main-svg").first).to_be_visible()
