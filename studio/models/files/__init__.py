"""Reading the files that authors publish: checkpoints and configurations."""
