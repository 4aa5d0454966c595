"""The untrusted part of a proof: it refines the torus and writes a certificate. Start at `strategy`."""
