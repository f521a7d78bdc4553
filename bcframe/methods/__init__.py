"""Named strategies, assembled from formulations, heuristics and the two engines."""
