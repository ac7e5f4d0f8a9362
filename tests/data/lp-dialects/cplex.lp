\ENCODING=ISO-8859-1
\Problem name: 

Maximize
 obj1: 3 a + 2 c - f + n + b + u + k - g + 0 idle + [ - 4 a ^2 - 2 a * f
       - 2 f ^2 ] / 2 + 7.5
Subject To
 r#0:      a + c + n - Rgr#0  = 1
 _e1#1:    f - n  = -2.5
 l#2:      u + g >= -0.001
 _empty#3: <= 3
 q: b + [ a ^2 + a * f + f ^2 ] <= 30
Bounds
 0 <= a <= 4
 0 <= c <= 4
      f Free
-3 <= n <= 7
 0 <= b <= 1
 -Inf <= u <= -1
      k = 2
      g >= 0
 0 <= Rgr#0 <= 5
Binaries
 b 
Generals
 n  g 
End
