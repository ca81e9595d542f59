"""Which of a submission's files are built, and which start a program. Nothing here touches a disk."""
