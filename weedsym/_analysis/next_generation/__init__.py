"""The steps behind `r0`: which states count, which terms are births, and how the radius is written."""
