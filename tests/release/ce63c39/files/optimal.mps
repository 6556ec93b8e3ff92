NAME          mixed
OBJSENSE
    MAX
ROWS
 N  objective
 L  cap
 E  link
 G  range
COLUMNS
    a         objective  3
    a         cap       1
    a         range     1
    b         objective  1/3
    b         cap       2
    b         link      1/7
    b         range     -1
    c         objective  -2
    c         link      1
    c         range     1
    d         objective  1000000000000000000000000000001/7
    d         cap       1
RHS
    RHS       objective  -1.25
    RHS       cap       10
    RHS       link      1
    RHS       range     -2
RANGES
    RNG       range     6.5
BOUNDS
 UP BND       a         4
 FR BND       b
 LO BND       c         -1
 FX BND       d         2
ENDATA
