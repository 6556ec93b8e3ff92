Problem:    
Rows:       2
Columns:    4 (3 integer, 1 binary)
Non-zeros:  7
Status:     INTEGER OPTIMAL
Objective:  value = 21.5 (MAXimum)

   No.   Row name        Activity     Lower bound   Upper bound
------ ------------    ------------- ------------- -------------
     1 wood                     24.5                        24.5 
     2 a_long_name_for_hours
                                 5.5                         6.5 

   No. Column name       Activity     Lower bound   Upper bound
------ ------------    ------------- ------------- -------------
     1 tables       *              4             0               
     2 a_long_name_for_chairs
                    *              0             0               
     3 glue                      0.5             0          0.75 
     4 rush         *              0             0             1 

Integer feasibility conditions:

KKT.PE: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

KKT.PB: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

End of output
