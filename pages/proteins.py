from ui.views.proteins.view import Proteins
from ui.workbench import page

page.show("proteins", Proteins)
