"""Work with files and notebooks: read what users give, run chapters, build the book."""
