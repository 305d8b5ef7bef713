"""Stems that line up in a digital audio workstation, and the projects that lay them out there."""
