"""From files, tables and other libraries' graphs to edges."""
