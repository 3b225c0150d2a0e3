"""A reader's own procedure: a plain function, checked and turned into a design."""
