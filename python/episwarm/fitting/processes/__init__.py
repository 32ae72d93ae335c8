"""How infections come about."""
