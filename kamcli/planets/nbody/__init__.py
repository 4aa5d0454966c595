"""The real motion, by REBOUND. Start with `check`."""
