"""Measures pptl beside its peers."""
