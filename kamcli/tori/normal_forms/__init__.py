"""The paper's algorithm. Start with `normaliser`; `starts` chooses the coordinates that it works in."""
