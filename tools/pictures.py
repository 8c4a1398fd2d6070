"""Redraw the pictures of the home page, the README and the manual from the running app."""

import io
from typing import Any

from PIL import Image, ImageOps
from playwright.sync_api import Locator, Page

from benchmarks.browser import ROOT, chromium, serving, skip_to_end
from ui.workbench.catalogue import STATIC, entries

_FRAMES, _MILLISECONDS, _LAST_MILLISECONDS = 28, 160, 2500
# The run that opens each page of docs/methods.
_MANUAL = {
    "localization": "localization?method=padm",
    "completion": "completion?method=sdp_rl",
    "tables": "completion?data=wine",
    "cuts": "graphs?method=admm_vector",
    "communities": "graphs?data=blocks&blocks=4&p=0.3&q=0.01&nodes=120",
    "segmentation": "segmentation",
    "proteins": "proteins",
    "conformation": "conformation",
    "kernels": "kernels?method=aagd",
    "programs": "programs",
}
_PLAYER = "document.querySelector('.rs-player').player"


def _shot(element: Locator) -> Image.Image:
    return Image.open(io.BytesIO(element.screenshot())).convert("RGB")


def _thumbnail(page: Page, panel: str) -> Image.Image:
    shot = _shot(page.locator(f"[data-name={panel}] .rs-body" if panel else ".rs-body").first)
    if panel == "map":  # the cloud fills its panel, so a crop would cut a family off
        inside = ImageOps.crop(shot, 6)
        ground: Any = inside.getpixel((0, 0))
        return ImageOps.pad(inside, (480, 300), color=ground)
    # The top holds the legend, which cannot be read at this size.
    return ImageOps.fit(shot.crop((4, 28, shot.width - 4, shot.height - 4)), (480, 300))


def _animate(page: Page, address: str) -> None:
    page.emulate_media(color_scheme="light")
    page.goto(f"{address}/localization")
    skip_to_end(page)
    last, shots = page.evaluate(f"{_PLAYER}.frames.length") - 1, []
    for count in range(_FRAMES):
        index = round(last * (count / (_FRAMES - 1)) ** 1.5)  # the first steps move the most
        page.evaluate(f"{_PLAYER}.seek({index})")
        page.wait_for_selector(f".rs-player[data-frame='{index}']")
        shots.append(_shot(page.locator(".rs-player")))
    # With one palette, only the pixels that change are stored.
    palette = shots[_FRAMES // 3].quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (shot.quantize(palette=palette, dither=Image.Dither.NONE) for shot in shots)
    durations = [_MILLISECONDS] * len(rest) + [_LAST_MILLISECONDS]
    path = ROOT / "docs" / "localization.gif"
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)


def _illustrate(page: Page, address: str) -> None:
    page.emulate_media(color_scheme="light")
    for name, link in _MANUAL.items():
        page.goto(f"{address}/{link}")
        skip_to_end(page)
        page.wait_for_timeout(500)
        shot = _shot(page.locator(".rs-player")).quantize(255, dither=Image.Dither.NONE)
        shot.save(ROOT / "docs" / "pictures" / f"{name}.png", optimize=True)


def main() -> None:
    with serving() as (address, _), chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        _animate(page, address)
        _illustrate(page, address)
        for name, entry in entries().items():
            settings, panel = entry.thumbnail
            for theme in ("light", "dark"):
                page.emulate_media(color_scheme="light" if theme == "light" else "dark")
                page.goto(f"{address}/{name}?{settings}")
                skip_to_end(page)
                page.wait_for_timeout(500)
                _thumbnail(page, panel).save(STATIC / "gallery" / f"{name}-{theme}.jpg", quality=85)


if __name__ == "__main__":
    main()
