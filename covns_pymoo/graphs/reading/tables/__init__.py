"""Lists of edges: from columns, or from the attributes of edges, to `Edges`."""
