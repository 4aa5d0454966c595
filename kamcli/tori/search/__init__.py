"""What is tried to find a torus, and the verdict if all fails. Start with `strategy`."""
