"""Whatever takes a scenario and gives a result."""
