\ Problem: sample
Maximize
 profit: 3x + 2e1y - 1/3 z + 4 \ a remark
Subject To
 wood: x + 2 y + x + 1 =< 10 - 2
 -5 <= x - y <= 1e30
 mix: 2 >= 0.5 x
   - z
 x + z => -inf
 empty: = 0
Bounds
 -inf <= x <= 4
 y free
 z <= -1
 w = 2.5
General
 x
Binary
 b
End
