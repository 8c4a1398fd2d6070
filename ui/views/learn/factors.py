from ui.views.learn.gram import Gram as Factors

__all__ = ["Factors"]
