"""What all kinds of result share: summaries, columns and loading."""
