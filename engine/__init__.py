"""The outside observer: what is simulated, what came out, and what theory expects."""
