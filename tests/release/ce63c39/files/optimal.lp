\ Problem: mixed
\ exactlp: row range_lo is "range"
\ exactlp: row range_up is "range"
Maximize
 objective: 3 a + 1/3 b - 2 c + 1000000000000000000000000000001/7 d + 1.25
Subject To
 cap: a + 2 b + d <= 10
 link: 1/7 b + c = 1
 range_lo: a - b + c >= -2
 range_up: a - b + c <= 4.5
Bounds
 0 <= a <= 4
 b free
 c >= -1
 d = 2
End
