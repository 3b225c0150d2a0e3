"""The nested procedure for people whose risks differ, and the order in which they queue."""
