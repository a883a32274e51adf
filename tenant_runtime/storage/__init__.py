"""How SQLite files are opened, read and written."""
