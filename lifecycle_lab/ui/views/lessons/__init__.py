"""The lessons' focused views."""
