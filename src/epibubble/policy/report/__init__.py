"""Everything that the report for a decision maker shows, computed."""
