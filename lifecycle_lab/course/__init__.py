"""The course: what lessons are written with, their plain pages, and the problem sets."""
