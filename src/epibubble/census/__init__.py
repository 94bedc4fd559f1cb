"""Files in, household table out."""
