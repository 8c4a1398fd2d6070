from ui.views.conformation.view import Conformation
from ui.workbench import page

page.show("conformation", Conformation)
