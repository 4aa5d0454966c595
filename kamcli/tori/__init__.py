"""Invariant tori. Start with `torus`; then `search` says what is tried to find one."""
