"""Searches for good trees. They prove nothing."""
