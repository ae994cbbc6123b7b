"""From stored runs to statistics, tables and figures."""
