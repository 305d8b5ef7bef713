"""The separation methods, their settings, the finishing steps and the streaming forms."""
