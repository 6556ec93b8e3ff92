Optimal - objective value 21.50000000
      0 tables                               4                     -13
      1 a_long_name_for_chairs               0                      -8
      2 glue                               0.5                       0
      3 rush                                 0                       2
