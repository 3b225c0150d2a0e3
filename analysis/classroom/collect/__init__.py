"""From a bulk download to each student's answers."""
