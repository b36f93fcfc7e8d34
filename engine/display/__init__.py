"""The window, video and figures."""
