\* plan *\
Maximize
OBJ: 2 p_1 + 3 _x
Subject To
_C1: p_1 - _x <= 2
_C1: 2 _x <= 3
Bounds
+-0.0 <= p_1
End
