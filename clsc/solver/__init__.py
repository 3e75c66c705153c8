"""One run: its options, its methods, the check of what they find, and why there may be no design."""
