"""The public History and RollingSolver. They stand above the files, since they take data frames."""
