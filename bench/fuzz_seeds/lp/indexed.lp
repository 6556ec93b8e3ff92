\* Problem: indexed *\
min
 cost: +2 x(1,a) -0.5 y[2] + e1 + D
s.t.
 c_u_a(1)_:
 +1 x(1,a)
 -1 y[2]
 <= 100000000000000000000
 band_lo: 1 e1 >= 1e-7
 band_up: 1 e1 <= 3
\ exactlp: row band_lo is "a band"
\ exactlp: row band_up is "a band"
bounds
 0 <= y[2] <= +inf
bin
gen
semi
end
