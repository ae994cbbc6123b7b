"""The one way to put graphs in order by their names: those of files, or the values of --by."""
