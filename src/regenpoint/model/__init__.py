"""States, clocks and moves as frozen data; the file reader; the expression parser."""
