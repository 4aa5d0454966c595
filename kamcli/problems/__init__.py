"""What a stage works on. Start with `work`; `problem` is the Hamiltonian and the wanted torus."""
