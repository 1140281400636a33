"""Words: the headers that columns go by, and the text of every notice. Both are data files, one per language."""
