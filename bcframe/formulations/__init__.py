"""Public import paths of formulations: `two_layer.py`."""
