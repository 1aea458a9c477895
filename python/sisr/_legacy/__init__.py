"""All that exists only to open the files and pickles of earlier releases."""
