Problem:    blend
Rows:       4
Columns:    5
Non-zeros:  15
Status:     OPTIMAL
Objective:  cost = 34.22772284 (MINimum)

   No.   Row name        Activity     Lower bound   Upper bound    Marginal
------ ------------    ------------- ------------- ------------- -------------
     1 protein                    40            40                    0.445545 
     2 fibre                      17                          40  -1.59747e-09 
     3 weight                     10            10             =       1.77723 
     4 fat                         3             1             3     -0.425743 

   No. Column name       Activity     Lower bound   Upper bound    Marginal
------ ------------    ------------- ------------- ------------- -------------
     1 barley                6.48515             0                       < eps
     2 oats                   4.0099             0                 1.03692e-08 
     3 soy                         2             0             2    -0.0445545 
     4 fish                        0             0                     14.2129 
     5 credit               -2.49505                                     < eps

Karush-Kuhn-Tucker optimality conditions:

KKT.PE: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

KKT.PB: max.abs.err = 3.38e-09 on row 3
        max.rel.err = 3.07e-10 on row 3
        High quality

KKT.DE: max.abs.err = 4.44e-16 on column 1
        max.rel.err = 5.66e-17 on column 1
        High quality

KKT.DB: max.abs.err = 2.03e-10 on column 5
        max.rel.err = 2.03e-10 on column 5
        High quality

End of output
