"""Who pays for an approved claim, how much and when."""
