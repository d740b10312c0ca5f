"""A printed table as one claim, with a verdict for each cell."""
