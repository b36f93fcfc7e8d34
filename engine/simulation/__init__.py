"""The two engines, and the one driver over both."""
