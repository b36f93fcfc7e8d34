"""The options, their grammar, and scenario files. Nothing here runs anything."""
