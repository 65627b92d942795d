"""A design study, from its file through its runs to its findings."""
