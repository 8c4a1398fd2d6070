from ui.views.segmentation.view import Segmentation
from ui.workbench import page

page.show("segmentation", Segmentation)
