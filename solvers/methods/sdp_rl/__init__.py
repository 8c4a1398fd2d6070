"""SDP-RL, by Yao, Yang, Hu and Kwok: robust losses by majorization-minimization."""
