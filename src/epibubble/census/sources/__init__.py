"""What each survey's columns and codes mean. A new source is a file here, listed in `SOURCES`."""

from epibubble.census.sources import acs, eph, ipums

SOURCES = (ipums.recognise, acs.recognise, eph.recognise)
"""Each takes the datasets and returns a layout for every one that it can use."""
