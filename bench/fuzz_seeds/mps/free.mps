* A comment
NAME sample
OBJSENSE
    MAX
ROWS
 N profit
 L wood
 G mix
 E link
 N spare
COLUMNS
 x profit 3 wood 1.5D-2
 x mix 1/3 $ a remark
 m 'MARKER' 'INTORG'
 y profit -2e1 link 1
 m 'MARKER' 'INTEND'
 RHS wood .5 spare 7.
RHS
 rhs profit -4 wood 10
 rhs mix -1e30
RANGES
 rng wood 4 link -2
BOUNDS
 UP bnd x -4
 BV bnd y
 MI bnd RHS
 UP bnd RHS 1e20
ENDATA
