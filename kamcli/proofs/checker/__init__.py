"""The trusted part of a proof: it checks the hypotheses of docs/theorem.md, whose labels it carries.

Start at `verification`. Nothing here imports the rest of kamcli, and floats serve only in `guesses`, whose
results are checked, to choose how much `series` rounds away, and for display. An undecided comparison of
balls is false, so every test has the form `value < limit`.
"""
