"""What the algorithms share: options, budgets, ranking, results and threads."""
