"""The Python front: users' spellings in, ordinary Python objects out."""
