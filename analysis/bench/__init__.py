"""One screening of real samples, from ids to results."""
