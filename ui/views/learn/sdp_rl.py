from ui.views.learn.gram import Gram as SdpRl

__all__ = ["SdpRl"]
