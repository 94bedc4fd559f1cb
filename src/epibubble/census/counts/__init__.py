"""Small files of counts: household tables in either layout, and distributions."""
