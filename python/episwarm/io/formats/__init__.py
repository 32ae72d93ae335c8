"""From bytes to cells: archives, encodings, delimited text, JSON, Parquet and workbooks."""
