"""From a table with a row for each grid to studies: its measure, its families and its quantities."""
