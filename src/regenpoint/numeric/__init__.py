"""From formulas to numbers whose digits are secure."""
