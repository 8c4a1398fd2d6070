from ui.views.learn.gram import Gram as Padm

__all__ = ["Padm"]
