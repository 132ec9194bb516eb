"""Version 1: a file for each resource. Nothing here is imported until the first request to it."""
