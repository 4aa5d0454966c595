"""Rigorous bounds."""
