"""SDP-RL: its citation, its claim and its experiments."""

from ui.workbench.study.experiment import Paper

PAPER = Paper("sdp_rl", "SDP-RL", "x", "", "", [], [])
