"""Design studies: the file, the designs, and what is made of their runs. Nothing here runs a case."""
