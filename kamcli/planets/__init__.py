"""Planets: their `orbits`, the `expansion` of their perturbation, averaged `models`, and `nbody` runs."""
