"""Opening files: archives, encodings, formats and numbers. Nothing here knows a survey."""
