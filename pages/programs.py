from ui.views.programs.view import choose
from ui.workbench import page

page.show("programs", choose)
