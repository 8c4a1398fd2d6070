from ui.views.learn.gram import Gram as Admm

__all__ = ["Admm"]
