"""Small simulated files for the demo and the docs."""
