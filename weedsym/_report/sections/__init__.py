"""The sections of a report: each result with enough of its working to follow by hand."""
