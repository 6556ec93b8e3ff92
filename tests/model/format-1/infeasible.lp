\ Problem: stored
\ exactlp: row range_lo is "range"
\ exactlp: row range_up is "range"
\ exactlp: column two_words is "two words"
\ exactlp: column _ is "\u00e9"
Maximize
 objective: 1/3 a + 2 two_words + 7
Subject To
 range_lo: a + 0.5 two_words >= 1
 range_up: a + 0.5 two_words <= 4
 most: a - two_words + _ <= 3
 equal: two_words + _ = 2
 far: a >= 100
Bounds
 -inf <= two_words <= 5
 _ >= -1
End
