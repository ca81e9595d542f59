"""From a folder or a platform's download to who handed in which files. Nothing is unpacked onto the disk."""
