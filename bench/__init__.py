"""`make bench`: Freehold beside a baseline, in one run on one machine."""
