"""What the interaction graph predicts. Shares no stepping code with the simulation."""
