"""How many disguised copies `similar` finds among real submissions, beside copydetect; and how long it takes."""
