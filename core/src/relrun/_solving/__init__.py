"""model -> reductions -> method -> formula -> evaluator -> result."""
