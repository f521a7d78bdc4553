"""Integer programs, one a file: columns, rows, views and encodings. No solver."""
