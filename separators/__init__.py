"""The cut library."""
