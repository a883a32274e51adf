"""Sending the tenants' mail."""
