"""From cells to series: which rows and columns hold the dates, the regions and the counts."""
