"""The segmentation page's pictures and brushes."""

import streamlit as st

import datasets
from datasets.generators.pictures import SAMPLES
from ui import uploads
from ui.calls import Call
from ui.controls import Controls
from ui.figures import encoded
from ui.segmentation.strokes import BACKGROUND, OBJECT, Strokes

_SOURCES = {name: name.capitalize() for name in SAMPLES} | {
    "chelsea": "A cat",
    "upload": "Your own picture",
}


def picture(controls: Controls) -> Call[datasets.Picture] | None:
    source = controls.choice(
        "data", "Picture", _SOURCES, "From scikit-image, or your own.", "coffee"
    )
    if source != "upload":
        return Call(datasets.sample_picture, source)
    sample = ("coffee.png", lambda: encoded(datasets.sample_picture().pixels))
    file = uploads.box("picture", "Photograph", "PNG, JPEG, TIFF, WebP, BMP or GIF.", sample)
    return uploads.read("picture", datasets.read_image, file) if file else None


def brush(controls: Controls, strokes: Strokes) -> int:
    brushes = {"object": "Object", "background": "Background"}
    chosen = controls.choice(
        "brush", "Brush", brushes, "Each stroke solves again. Hold Shift to pan."
    )
    with st.container(horizontal=True):
        st.button("Undo", on_click=strokes.undo, disabled=not strokes.drawn, icon=":material/undo:")
        st.button("Clear", on_click=strokes.clear, disabled=not strokes.drawn)
    return OBJECT if chosen == "object" else BACKGROUND
