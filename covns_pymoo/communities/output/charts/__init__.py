"""Charts as plain shapes, drawn as SVG for the report or on matplotlib axes."""
