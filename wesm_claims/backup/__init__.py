"""The database and the stored files in one archive, and back again."""
