"""One person, and several plans to choose from."""
