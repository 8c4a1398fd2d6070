from ui.views.graphs.view import Graphs
from ui.workbench import page

page.show("graphs", Graphs)
