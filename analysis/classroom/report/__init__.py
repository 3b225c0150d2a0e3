"""What the teacher reads and types, and what a student gets back."""
