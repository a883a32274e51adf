"""The look of the hosted pages."""
