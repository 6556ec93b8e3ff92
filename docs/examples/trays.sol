trays 2
