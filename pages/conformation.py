from ui.workbench import page

page.show("conformation")
