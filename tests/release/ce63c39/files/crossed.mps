NAME
ROWS
 N  objective
COLUMNS
    x0        objective  1
RHS
BOUNDS
 LO BND       x0        2
 UP BND       x0        1
ENDATA
