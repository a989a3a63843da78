"""Pictures of Strobeam's results."""
