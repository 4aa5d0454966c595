"""Plots, each a function of plain arrays. Start with `style`."""
