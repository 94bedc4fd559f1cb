"""The command line: options in, a library call, a table or JSON out."""
