from ui.views.localization.view import Localization
from ui.workbench import page

page.show("localization", Localization)
