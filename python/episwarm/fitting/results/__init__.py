"""A fit as tables, words and files."""
