"""From a file to tables of text: a reader for each format, and the search for headers."""
