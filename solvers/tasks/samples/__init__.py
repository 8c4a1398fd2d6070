"""What the tasks on a table of samples share: its checks, its neighbours and the methods."""
