"""Making takes and comparing them: runs, splits, combinations and Review."""
