"""The Python behind the planner page. It runs in a browser, and imports no library but NumPy."""
