"""What a person asks for: scenarios, their files, sweeps and the commands."""
