from ui.views.kernels.view import choose
from ui.workbench import page

page.show("kernels", choose)
