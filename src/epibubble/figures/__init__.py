"""Results in, figures and pages out. Computes nothing of the model."""
