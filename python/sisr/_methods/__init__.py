"""The ways to an answer, a folder each. `sisr._answers` does what they have in common."""
