"""From the cells of a table to dates and numbers."""
