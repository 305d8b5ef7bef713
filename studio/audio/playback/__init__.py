"""Sound devices, and playing through them in any key and tempo."""
