"""Computer-assisted proofs. `search` proposes a certificate, and `checker` alone says whether it holds."""
