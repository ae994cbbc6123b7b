"""Files, exports, charts and the report."""
