from ui.views.learn.gram import Gram as Aagd

__all__ = ["Aagd"]
