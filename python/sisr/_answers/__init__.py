"""What all methods have in common. docs/architecture.md shows how to add one.

A method gives a `solution` at each of the `points` of a grid, by `refinement` where it has a
fineness. An `answer` stacks those into its declared `fields`. Like every `result`, it then has
`doubts`, `tables`, a `printout` and a file to `load`.
"""
