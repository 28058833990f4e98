"""The binary files of research loggers, as tables of true sample times and signals in stated units."""
