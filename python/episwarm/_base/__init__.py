"""What every package uses: errors, notes, checks of arguments, progress and writing files."""
