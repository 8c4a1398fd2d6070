"""Cone programs as CVXPY states them: cleaned, sent down one route after another, and judged."""
