"""Run a student's code, and give it marks."""
