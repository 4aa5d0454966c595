"""The secular model of three to eight planets. Start with `building`; `rings` has its variables."""
