"""How hot loops are compiled and threaded. Start with `compiling`."""
