"""What Canvas, Moodle and the like export and take back."""
