"""Serving the lab and the course with Voilà."""
