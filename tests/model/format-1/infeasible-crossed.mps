* exactlp: column two_words is "two words"
NAME          stored
OBJSENSE
    MAX
ROWS
 N  objective
 G  range
 L  most
 E  equal
COLUMNS
    a         objective  1/3
    a         range     1
    a         most      1
    two_words  objective  2
    two_words  range     0.5
    two_words  most      -1
    two_words  equal     1
    é         most      1
    é         equal     1
RHS
    RHS       objective  -7
    RHS       range     1
    RHS       most      3
    RHS       equal     2
RANGES
    RNG       range     3
BOUNDS
 LO BND       a         2
 UP BND       a         1
 MI BND       two_words
 UP BND       two_words  5
 LO BND       é         -1
ENDATA
