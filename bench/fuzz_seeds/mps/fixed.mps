*SENSE:Maximize
NAME          TWO WORDS
ROWS
 N  COST
 L  ROW 1
 E  ROW 2
COLUMNS
    COL 1     COST                1.   ROW 1              2.5
              ROW 2              -1.
    $2        ROW 1              .25   $ a remark
RHS
              ROW 1               4.   ROW 2              -1.
RANGES
    RNG 1     ROW 2               2.
BOUNDS
 FR           COL 1
 FX           $2                  3.
ENDATA
