"""What is simulated and what came out: topology, schedule, setup and run."""
