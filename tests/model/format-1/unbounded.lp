\ Problem: stored
\ exactlp: column two_words is "two words"
\ exactlp: column _ is "\u00e9"
Maximize
 objective: 1/3 a + 2 two_words + 7
Subject To
 range: a + 0.5 two_words >= 1
 most: a - two_words + _ >= 0
 equal: two_words + _ = 2
Bounds
 -inf <= two_words <= 5
 _ >= -1
End
