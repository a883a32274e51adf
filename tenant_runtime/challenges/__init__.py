"""Secrets that someone must bring back, once and soon."""
