"""What every other package needs: errors, provenance, and reading files as people save them."""
