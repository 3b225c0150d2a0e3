"""Tables, figures and sentences for the book and the command line."""
