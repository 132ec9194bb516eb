"""The evidence pack: one zip from which a claim can be checked without this site."""
