"""Jobs that span packages, from files to a result."""
