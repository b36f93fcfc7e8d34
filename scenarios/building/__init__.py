"""From options to a setup: starts, interactions and defaults."""
