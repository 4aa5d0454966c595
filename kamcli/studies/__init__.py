"""A chain of stages. Start with `chain`, which needs no files; `study` adds the folder."""
