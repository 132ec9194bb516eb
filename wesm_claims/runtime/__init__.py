"""The embedded services, and the commands that run them."""
