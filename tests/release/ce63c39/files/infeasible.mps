NAME
ROWS
 N  objective
 G  r0
 L  r1
COLUMNS
    x0        objective  1
    x0        r0        1
    x0        r1        1
    x1        objective  1
    x1        r0        1
    x1        r1        1
RHS
    RHS       r0        3
    RHS       r1        2
ENDATA
