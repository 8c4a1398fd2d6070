from ui.views.learn.gram import Gram as Ppa

__all__ = ["Ppa"]
