"""The numbers behind the paper's figures and table, and how well they agree with it."""
