from ui.views.completion.view import Completion
from ui.workbench import page

page.show("completion", Completion)
