Minimize
 cost: 64 x0 + 3 x1 + 42 x2 + 79 x3 + 52 x4 + 37 x5 + 3 x6 + 21 x7
Subject To
 r0: 52 x0 + 84 x1 + 146 x2 + 36 x3 + 88 x4 + 110 x5 + 56 x6 + 70 x7 = 301
Binary
 x0 x1 x2 x3 x4 x5 x6 x7
End
