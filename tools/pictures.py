"""Redraw the gallery and the README's picture from the running app."""

import io

from PIL import Image, ImageOps
from playwright.sync_api import Page

from benchmarks.browser import ROOT, chromium, serving, skip_to_end

# Each page's settings, and the panel that shows it best.
_VIEWS = {
    "localization": ("", 0),
    "completion": ("", 1),
    "segmentation": ("", 0),
    "graphs": ("data=blocks&blocks=4&p=0.3&q=0.01&nodes=120", 0),
    "proteins": ("", 0),
    "conformation": ("", 0),
    "kernels": ("", 0),
    "factors": ("view=nmf", 1),
    "programs": ("", 0),
}


def _thumbnail(page: Page, panel: int) -> Image.Image:
    shot = Image.open(io.BytesIO(page.locator(".rs-body").nth(panel).screenshot())).convert("RGB")
    # The top holds the legend, which cannot be read at this size.
    return ImageOps.fit(shot.crop((4, 28, shot.width - 4, shot.height - 4)), (480, 300))


def main() -> None:
    with serving() as (address, _), chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        for name, (settings, panel) in _VIEWS.items():
            for theme in ("light", "dark"):
                page.emulate_media(color_scheme="light" if theme == "light" else "dark")
                page.goto(f"{address}/{name}?{settings}")
                skip_to_end(page)
                page.wait_for_timeout(500)
                _thumbnail(page, panel).save(
                    ROOT / f"ui/workbench/static/gallery/{name}-{theme}.jpg", quality=85
                )
                if (name, theme) == ("localization", "light"):
                    page.screenshot(path=ROOT / "docs" / "localization.png")


if __name__ == "__main__":
    main()
