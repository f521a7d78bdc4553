"""Public import paths of methods: `lagrangian.py`."""
