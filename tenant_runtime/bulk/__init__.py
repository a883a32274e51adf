"""Work on a whole file at once. It goes by the file's own tables and by `columns`."""
