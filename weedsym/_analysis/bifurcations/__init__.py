"""The steps behind `thresholds`: `critical_points` finds the places, and `classification` tells their kinds."""
