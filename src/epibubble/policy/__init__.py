"""The questions that users ask, answered from theory and simulation."""
