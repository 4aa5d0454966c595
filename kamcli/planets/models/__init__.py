"""The averaged models. Start with `interface`, which is all that a stage knows of them."""
