"""Changing the length or the pitch of a signal."""
