"""Disk that is safe to lose power over: files replaced in one step, and scratch arrays that leave no trace."""

from studio.storage.atomic import AlreadyThere, ReadOnly, check_replaceable, replacing, replacing_all, write_text
from studio.storage.cache import check_cache_room, mapped, scratch_array, scratch_file
from studio.storage.temporary import check_destination, temporary_file, temporary_folder

__all__ = [
    "AlreadyThere",
    "ReadOnly",
    "check_cache_room",
    "check_destination",
    "check_replaceable",
    "mapped",
    "replacing",
    "replacing_all",
    "scratch_array",
    "scratch_file",
    "temporary_file",
    "temporary_folder",
    "write_text",
]
