"""Branch-and-cut for constrained spanning trees."""
