"""Inside one robot: its frame, its protocol and its speed law. Nothing here knows the swarm."""
