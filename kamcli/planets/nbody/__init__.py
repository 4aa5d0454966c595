"""The real motion, by REBOUND. Start with `check`; `following` is one run, with its chaos indicator."""
