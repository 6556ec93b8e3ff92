NAME
ROWS
 N  objective
 L  r0
COLUMNS
    x0        objective  -1
    x0        r0        1
    x1        r0        -1
RHS
    RHS       r0        1
ENDATA
