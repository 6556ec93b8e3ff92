NAME          blend
ROWS
 N  cost
 G  protein
 L  fibre
 E  weight
 G  fat
COLUMNS
    barley    cost               3.0   protein            3.7
    barley    fibre              1.0   weight             1.0
    barley    fat                1.0
    oats      cost               2.0   protein            0.5
    oats      fibre              2.0   weight             1.0
    soy       cost               4.0   protein            7.0
    soy       weight             1.0   fat                2.0
    fish      cost              20.0   protein            9.0
    fish      weight             1.0
    credit    cost               0.5   weight             1.0
    credit    fat                3.0   fibre             -1.0
RHS
    rhs       protein           40.0   fibre             40.0
    rhs       weight            10.0   fat                1.0
RANGES
    rng       fat                2.0
BOUNDS
 UP bnd       soy                2.0
 FR bnd       credit
ENDATA
