"""Bench cards: printable instructions for running a design."""
