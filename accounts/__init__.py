"""Participants, users and roles, and who may see what."""
