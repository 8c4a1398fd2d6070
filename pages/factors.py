from ui.views.factors.view import choose
from ui.workbench import page

page.show("factors", choose)
