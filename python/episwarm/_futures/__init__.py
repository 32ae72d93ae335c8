"""A forecast as a result: its draws, and the tables made from them."""
